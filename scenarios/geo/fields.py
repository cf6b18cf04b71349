"""The columns of the three tables, with the other names and the units that people give them."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

Role = Literal["customers", "sites", "zones"]


def _units(spellings: Mapping[str, float]) -> dict[str, float]:
    return {name: size for names, size in spellings.items() for name in names.split()}


KG = _units(
    {
        "kg kgs kilo kilos kilogram kilograms": 1,
        "g gram grams": 0.001,
        "t tonne tonnes": 1000,
        "lb lbs pound pounds": 0.45359237,
        "oz ounce ounces": 0.45359237 / 16,
    }
)
SECONDS = _units({"min mins minute minutes mi m": 60, "h hr hrs hour hours": 3600, "s sec secs second seconds": 1})
TIME_UNITS = SECONDS | _units({"day days": 86400, "hhmm hhmmss 24h": 0})
"""Seconds in each unit. The digits of `hhmm` are those of a clock: 930 or 9.30."""


class Field(NamedTuple):
    """`aliases` are keywords, without unit. `hints` are taken only if nothing better is there."""

    name: str
    aliases: str
    units: Mapping[str, float] = {}
    hints: str = ""


_ID = Field("id", "id", hints="customerid orderid siteid zoneid stopid orderno ordernumber customerno identifier")
_NAME = Field("name", "name", hints="customername sitename zonename label")
_WKT = Field("wkt", "wkt geometry geom")
_SERVICE = Field("service_min", "service servicetime serviceduration", SECONDS, "duration stoptime dwelltime")
_POSITION = (
    Field("lon", "lon longitude lng long"),
    Field("lat", "lat latitude"),
    Field("x", "x easting xcoord xcoordinate pointx"),
    Field("y", "y northing ycoord ycoordinate pointy"),
    _WKT,
)

FIELDS: dict[Role, tuple[Field, ...]] = {
    "customers": (
        _ID,
        _NAME,
        *_POSITION,
        Field("demand_kg", "demand weight", KG, "load mass orderweight totalweight grossweight kg"),
        # A shapefile cuts names to ten letters: window_sta.
        Field(
            "window_start",
            "windowstart windowsta windowfrom windowopen timewindowstart twstart",
            TIME_UNITS,
            "earliest earliesttime readytime starttime timefrom deliveryfrom",
        ),
        Field(
            "window_end",
            "windowend windowto windowclose timewindowend twend",
            TIME_UNITS,
            "latest latesttime duetime endtime timeto deliveryto deadline",
        ),
        Field("window", "window timewindow deliverywindow", TIME_UNITS, "timeslot deliveryslot"),
        _SERVICE,
        Field("served_by", "servedby"),
    ),
    "sites": (
        _ID,
        _NAME,
        *_POSITION,
        Field("kind", "kind", hints="type sitetype sitekind role"),
        Field("robots", "robots robotcount numrobots numberofrobots"),
        _SERVICE,
        Field("capacity_kg", "capacity", KG),
        Field("visit_cost", "visitcost"),
    ),
    "zones": (
        _ID,
        _NAME,
        _WKT,
        Field("ban", "ban bantype"),
        Field("open", "open", TIME_UNITS, "openhours deliveryhours deliveryh accesshours accesshou"),
    ),
}

SHEET_NAMES: dict[str, set[str]] = {
    "customers": {"customers", "customer", "orders", "deliveries"},
    "sites": {"sites", "site", "depots", "hubs"},
    "zones": {"zones", "zone"},
    "streets": {"streets", "roads", "edges", "lines"},
}
