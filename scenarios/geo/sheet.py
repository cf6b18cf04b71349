"""A table as it was read, whatever its format."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

Claim = Literal["stated", "implied", "columns", "missing"]
"""How the coordinate system is known: from the file; by convention, for GeoJSON and lon, lat; or not at all, for
x, y columns and for a layer that should have had one."""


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
