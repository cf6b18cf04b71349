"""A VRPLIB file taken apart into its specifications and sections."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from scenarios.errors import InputError, nearest
from scenarios.formats.lines import Line

_ANY = ()
_SPECIFICATIONS: dict[str, Sequence[str]] = {
    "NAME": _ANY,
    "COMMENT": _ANY,
    "TYPE": ("CVRP", "ACVRP", "DCVRP", "ADCVRP", "VRP", "VRPTW", "CVRPTW"),
    "DIMENSION": _ANY,
    "CAPACITY": _ANY,
    "VEHICLES": _ANY,
    "DISTANCE": _ANY,
    "SERVICE_TIME": _ANY,
    "EDGE_WEIGHT_TYPE": ("EUC_2D", "MAN_2D", "EXPLICIT"),
    "EDGE_WEIGHT_FORMAT": (
        "FUNCTION",
        "FULL_MATRIX",
        *(f"{half}_{order}" for half in ("LOWER", "UPPER") for order in ("ROW", "DIAG_ROW", "COL", "DIAG_COL")),
    ),
    "NODE_COORD_TYPE": ("TWOD_COORDS", "NO_COORDS"),
    "DISPLAY_DATA_TYPE": ("COORD_DISPLAY", "TWOD_DISPLAY", "NO_DISPLAY"),
}
_SECTIONS = tuple(
    f"{name}_SECTION"
    for name in ("NODE_COORD", "DISPLAY_DATA", "EDGE_WEIGHT", "DEMAND", "TIME_WINDOW", "SERVICE_TIME", "DEPOT")
)
_KEYWORD = re.compile(r"([A-Za-z]\w*)\s*:?\s*(.*)", re.DOTALL)


def is_vrplib(lines: Sequence[Line]) -> bool:
    keywords = (_KEYWORD.fullmatch(line.text) for line in lines[:50])
    return any(match[1].upper() in ("DIMENSION", "EDGE_WEIGHT_TYPE", *_SECTIONS) for match in keywords if match)


@dataclass
class Parts:
    """`specifications` holds each value as a line of its own. Keys are in capitals."""

    specifications: dict[str, Line] = field(default_factory=dict)
    sections: dict[str, list[Line]] = field(default_factory=dict)

    def word(self, key: str) -> str:
        return self.specifications[key].text.upper() if key in self.specifications else ""

    def amount(self, key: str) -> float | None:
        line = self.specifications.get(key)
        return line.value(line.text, key) if line else None

    def require(self, key: str) -> None:
        if key not in self.specifications and key not in self.sections:
            raise InputError(f"{key} is missing. Add it, or fetch the file again if it was cut short.")


def take_apart(lines: Sequence[Line]) -> Parts:
    """Names every keyword and value that cannot be honoured."""
    parts, problems = Parts(), list[str]()
    rows: list[Line] | None = None
    for index, line in enumerate(lines):
        if not (match := _KEYWORD.fullmatch(line.text)):
            if rows is None:
                problems += line.fault(f"{line.text[:40]!r} stands in no section. Put its heading above it.").problems
            rows = [] if rows is None else rows
            rows.append(line)
            continue
        key, value = match[1].upper(), Line(line.number, match[2].strip('" \t'))
        if key == "EOF":
            for extra in [rest for rest in lines[index:] if rest.text.upper() != "EOF"][:1]:
                problems += extra.fault(f"{extra.text[:40]!r} stands after EOF. Move or remove it.").problems
            break
        if problem := _fault(parts, key, value.text):
            problems += line.fault(problem).problems
            rows = []
        elif key in _SECTIONS:
            rows = parts.sections[key] = [value] if value.text else []
        else:
            earlier = parts.specifications.get(key)
            parts.specifications[key] = Line(line.number, f"{earlier.text} {value.text}") if earlier else value
            rows = None
    if problems:
        raise InputError(*problems[:20])
    return parts


def _fault(parts: Parts, key: str, value: str) -> str | None:
    if key not in _SPECIFICATIONS and key not in _SECTIONS:
        match = nearest(key, [*_SPECIFICATIONS, *_SECTIONS])
        hint = f" Did you mean {match}?" if match and abs(len(match) - len(key)) < 2 else ""
        return f"{key[:40]} is not supported.{hint} Remove it to plan without it."
    if key != "COMMENT" and (key in parts.specifications or key in parts.sections):
        return f"{key} stands twice. Keep one."
    if (allowed := _SPECIFICATIONS.get(key)) and value.upper() not in allowed:
        return f"{key} {value[:40]!r} is not supported. These are: {', '.join(allowed)}."
    return None
