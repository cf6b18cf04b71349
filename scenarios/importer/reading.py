"""What the readers of one `build` share: the user's options, faults and notes, decoding, and the `Sheet` they give."""

import codecs
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

from scenarios.errors import InputError
from scenarios.files import read_text
from scenarios.formats.json_reader import parse_json
from scenarios.importer.dates import PlannedDay

_MOST_FAULTS = 100
# Western text has lone accents. Runs of them, or a capital or a symbol inside a word, betray another code page.
_SYMBOLS = "†‡\u02c6‰\u2039\u203a\u02dcƒ¡-¦¨-¬¯±³µ¶\xb8¹¼-¿"
_NOT_WESTERN = re.compile(rf"[^\x00-\x7f\xa0]{{4}}|[a-z][À-ÖØ-ÞŠŽŸŒ]|[A-Za-z][{_SYMBOLS}][a-z]|\ufffd")
_FOREIGN_WORD = re.compile(r"(?<![A-Za-z\x80-\uffff])[À-ÿ]{3}")

Claim = Literal["stated", "implied", "columns", "missing"]
"""How the coordinate system is known: from the file; by convention, for GeoJSON and lon, lat; or not at all, for
x, y columns and for a layer that should have had one."""


@dataclass
class Reading:
    """Faults are gathered rather than raised, so that one run names them all."""

    columns: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    day: PlannedDay = field(default_factory=PlannedDay)
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    columns_used: set[str] = field(default_factory=set)

    @contextmanager
    def collecting_faults(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.faults += error.problems

    @contextmanager
    def ignoring_faults(self) -> Iterator[None]:
        known = len(self.faults)
        yield
        del self.faults[known:]

    def stop_if_faulty(self) -> None:
        faults = _by_row(list(dict.fromkeys(self.faults)))
        if len(faults) > _MOST_FAULTS:
            faults[_MOST_FAULTS:] = [f"... and {len(faults) - _MOST_FAULTS} more faults."]
        if faults:
            raise InputError(*faults)


def _by_row(faults: list[str]) -> list[str]:
    """File by file: first the faults of the whole, then row by row."""
    places = [re.match(r"(.*?)(?:, (?:row|feature|index) (\d*)|: |$)", fault) for fault in faults]
    keys = [(place[1], int(place[2] or -1)) if place else ("", -1) for place in places]
    files = list(dict.fromkeys(file for file, _ in keys))
    order = sorted(range(len(faults)), key=lambda number: (files.index(keys[number][0]), keys[number][1]))
    return [faults[number] for number in order]


class Row(NamedTuple):
    """`label` lets the user find it: "row 7" or "feature 3". `shape` is a shapely geometry, in layers only."""

    label: str
    cells: list[Any]
    shape: Any = None


@dataclass
class Sheet:
    source: str
    header: list[str]
    rows: list[Row]
    is_layer: bool = False
    crs: Any = None
    claim: Claim = "columns"
    separator: str | None = None
    units: dict[int, str] = field(default_factory=dict)  # by column, from a row of units below the header


def decode_file(path: Path, reading: Reading) -> str:
    """Unicode is told by its bytes. Other text is in the user's encoding, or in Windows-1252 if it reads as such."""
    raw = read_bytes(path)
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or raw[:200].count(0) > len(raw[:200]) / 4:
        text = read_text(path)
    else:
        text = decode(raw.removeprefix(codecs.BOM_UTF8), str(path), reading)
    text = re.sub(r"\r\n?", "\n", text).rstrip("\x1a")
    if not text.strip():
        raise InputError(f"{path}: is empty. Save or export it again.")
    return re.sub(r"(?m)^```\w*[ \t]*$", "", text)  # a code fence, copied along with the text


def json_in(text: str, path: Path) -> Any:
    try:
        return parse_json(text)
    except InputError as error:
        raise error.within(path) from None


def read_bytes(path: Path, most: int = -1) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(most)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the name and the folder.") from None


def decode(raw: bytes, source: str, reading: Reading) -> str:
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
    if reading.encoding:
        try:
            return raw.decode(reading.encoding)
        except (UnicodeError, LookupError):
            raise InputError(
                f"{source}: is not text in the encoding {reading.encoding!r}. Correct --encoding, or save it as UTF-8."
            ) from None
    text = raw.decode("cp1252", errors="replace")
    if _NOT_WESTERN.search(text) or _FOREIGN_WORD.search(text) or re.search("[ÃÂ][\xa1-\xbf]", text):
        raise InputError(
            f"{source}, line {line}: the text is neither UTF-8 nor Windows-1252 throughout. Save the file as UTF-8, "
            "or name its encoding, such as --encoding cp1250 (Central European), cp1251 (Cyrillic), cp932 (Japanese), "
            "gbk (Chinese), cp949 (Korean) or mac-roman."
        )
    sample = re.findall(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)[0]
    reading.notes.append(f"{source}: read as Windows-1252. If {sample!r} looks wrong, give --encoding.")
    return text
