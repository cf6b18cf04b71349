"""A zone as data: its outline and the hours in which trucks are allowed."""

import reprlib
from numbers import Real
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from scenarios.clock import parse_clock
from scenarios.record import HUGE, TOLERANCE, Converted, Id, Interval, Record, field


class Geometry(Record):
    """A GeoJSON Polygon or MultiPolygon, in the scenario's coordinates. A shapely geometry is accepted too."""

    type: Literal["Polygon", "MultiPolygon"] = field('"Polygon" or "MultiPolygon".')
    coordinates: Converted[tuple[Any, ...]] = field("Rings of [x, y] points, nested as in GeoJSON.")

    @model_validator(mode="before")
    @classmethod
    def _from_shape(cls, value: Any) -> Any:
        value = getattr(value, "__geo_interface__", value)
        if isinstance(value, dict):
            value = {key: _frozen(part) for key, part in value.items() if key != "bbox"}
        return value

    @model_validator(mode="after")
    def _check_rings(self) -> Self:
        polygons = (self.coordinates,) if self.type == "Polygon" else self.coordinates
        if all(polygon == () for polygon in polygons):
            raise ValueError(
                "there is no polygon, so the zone would ban nothing. Give its outline, or remove the zone."
            )
        for polygon in polygons:
            for ring in polygon if isinstance(polygon, tuple) else (polygon,):
                if not (isinstance(ring, tuple) and len(ring) >= 3 and all(map(_is_position, ring))):
                    raise ValueError(
                        f"{reprlib.repr(ring)[:60]} is not a ring of a {self.type}. A Polygon is a list of rings, "
                        "and a ring is a list of three or more [x, y] pairs of finite numbers."
                    )
        return self


def _frozen(value: Any, depth: int = 4) -> Any:
    """A MultiPolygon is four lists deep."""
    return tuple(_frozen(part, depth - 1) for part in value) if depth and isinstance(value, list | tuple) else value


def _is_position(value: Any) -> bool:
    numbers = isinstance(value, tuple) and all(isinstance(axis, Real) for axis in value)
    return numbers and len(value) in (2, 3) and all(abs(axis) <= HUGE for axis in value)


def _split_at_midnight(intervals: Any) -> Any:
    """["19:00", "06:00"] means both the morning and the night. Plain numbers in that order stay an error."""
    if not isinstance(intervals, list | tuple):
        return intervals
    parts: list[Any] = []
    for interval in intervals:
        if isinstance(interval, list | tuple) and [type(time) for time in interval] == [str, str]:
            start, end = map(parse_clock, interval)
            parts += [(0.0, end), (start, end + 24)] if start > end else [(start, end)]
        else:
            parts.append(interval)
    return parts


Openings = Annotated[tuple[Interval, ...], BeforeValidator(_split_at_midnight)]


class Zone(Record):
    """An area that trucks may use only at certain hours. Robots are not affected.

    >>> import shapely
    >>> square = shapely.box(0, 0, 2, 2)
    >>> htrd.Zone(id="core", ban="entry", open=[("06:00", "10:30")], geometry=square).open
    ((6.0, 10.5),)
    """

    id: Id = field("Text, unique over all zones.")
    ban: Literal["service", "entry"] = field(
        'What trucks may not do while it is closed: start "service" at a customer, or make any "entry".',
        default="service",
    )
    open: Converted[Openings] = field('[from, to] pairs, in hours or as "HH:MM". Empty is never open.', default=())
    geometry: Converted[Geometry] = field("The outline, as GeoJSON or a shapely polygon.")

    @property
    def openings(self) -> tuple[tuple[float, float], ...]:
        """`open` in order, with intervals that touch or overlap joined."""
        joined: list[tuple[float, float]] = []
        for start, end in sorted(self.open):
            if joined and start <= joined[-1][1] + TOLERANCE:
                joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
            else:
                joined.append((start, end))
        return tuple(joined)
