"""CSV files that a spreadsheet opens without running anything."""

import re
from typing import TYPE_CHECKING, Any

from scenarios.files import FilePath, replacing

if TYPE_CHECKING:
    import pandas as pd

# Where Excel parts cells at semicolons, a cell can also start in the middle of ours.
_FORMULA_START = re.compile(r'^(?=\s*[=+\-@]|[\t\r])|(?<=[;\r\n])(?="*[=+\-@])')


def write_csv(frame: "pd.DataFrame", path: FilePath) -> None:
    """Without the index, and with the UTF-8 mark that Excel needs. Text like a formula is led by an apostrophe."""
    safe = frame.rename(columns=_defused)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O":
            safe.isetitem(position, frame.iloc[:, position].astype(object).map(_defused))
    with replacing(path) as draft:
        # With CRLF as the line end, a cell that holds either character is quoted.
        safe.to_csv(draft, index=False, encoding="utf-8-sig", lineterminator="\r\n", compression=None)


def _defused(value: Any) -> Any:
    return _FORMULA_START.sub("'", value) if isinstance(value, str) else value
