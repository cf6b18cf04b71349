"""The fields of the three tables, the names and units that people give them, and which column holds which."""

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from scenarios.errors import InputError, quoted, suggest
from scenarios.importer.cells import KG, SECONDS, TIME_UNITS, as_text, is_blank, keyword, plain
from scenarios.importer.dates import date_readings
from scenarios.importer.reading import Reading, Sheet

Role = Literal["customers", "sites", "zones"]
_BRACKETS = re.compile(r"[(\[].*[)\]]")
_CLOCK = re.compile(r"(?<![\d:])\d?\d:\d\d")
_MISSPELLED = 0.8  # difflib's ratio
_SURELY_MISSPELLED = 0.9  # for names that many unrelated titles resemble: parcel_id, delivery_note
_CHOSEN, _EXACT, _ALIAS, _HINT, _QUALIFIED = range(5)
_OWNERS = "customer|client|cust|delivery|order|stop|site|shop|dropoff|destination|dest|shipto|address|location|gps|geo"
_WINDOWS = ("window", "timewindow", "tw", "deliverywindow", "timeslot", "slot")


class Field(NamedTuple):
    """`aliases` are keywords, without unit. `hints` are taken only if nothing better is there.

    A title that is as like one of its names as `likeness` is taken for a misspelling.
    """

    name: str
    aliases: str
    units: Mapping[str, float] = {}
    hints: str = ""
    likeness: float = _MISSPELLED


def _window_names(ends: str) -> str:
    return " ".join(window + end for window in _WINDOWS for end in ends.split())


_OTHER_DATES = (
    "day weekday deliveryd servicedate duedate plandate planneddate routedate visitdate dispatchdate "
    "shipdate shippingdate tourdate datum lieferdatum"
)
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
            _window_names("start from open opens begin earliest") + " windowsta",
            TIME_UNITS,
            "earliest earliesttime readytime starttime timefrom deliveryfrom",
        ),
        Field(
            "window_end",
            _window_names("end to until till close closes latest"),
            TIME_UNITS,
            "latest latesttime duetime endtime timeto deliveryto deadline",
        ),
        Field("window", "window timewindow deliverywindow", TIME_UNITS, "timeslot deliveryslot"),
        _SERVICE,
        Field("served_by", "servedby"),
        Field("parcels", "parcels parcelcount numparcels numberofparcels compartments", likeness=_SURELY_MISSPELLED),
        Field("date", "date deliverydate deliveryday", {}, _OTHER_DATES, _SURELY_MISSPELLED),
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
        Field("turnaround_min", "turnaround turnaroundtime", SECONDS, likeness=_SURELY_MISSPELLED),
        Field("fixed_cost", "fixedcost", likeness=_SURELY_MISSPELLED),
    ),
    "zones": (
        _ID,
        _NAME,
        _WKT,
        Field("ban", "ban bantype"),
        Field("open", "open", TIME_UNITS, "openhours deliveryhours deliveryh accesshours accesshou"),
        Field("closed", "closed closedhours", TIME_UNITS, "closedhour banhours restrictedhours", _SURELY_MISSPELLED),
    ),
}

SHEET_NAMES: dict[str, set[str]] = {
    "customers": {"customers", "customer", "orders", "deliveries"},
    "sites": {"sites", "site", "depots", "hubs"},
    "zones": {"zones", "zone"},
    "streets": {"streets", "roads", "edges", "lines"},
}


class Column(NamedTuple):
    position: int
    title: str
    unit: str | None
    rank: int = _CHOSEN

    @property
    def is_chosen(self) -> bool:
        return self.rank == _CHOSEN


def recognise(title: Any, role: Role) -> tuple[Field, str | None, int] | None:
    """The field that a title names, its unit, and how surely."""
    word, bare = keyword(title), keyword(_BRACKETS.sub("", as_text(title)))
    for field in FIELDS[role]:
        for rank, names in ((_ALIAS, field.aliases), (_HINT, field.hints)):
            for name in names.split():
                unit = word.removeprefix(name).removeprefix("in")
                if word == name or (bare == name and not field.units):
                    return field, None, _EXACT if word == keyword(field.name) else rank
                if word.startswith(name) and unit in field.units and (len(unit) > 1 or _own_unit(title, field)):
                    return field, unit, _EXACT if word == keyword(field.name) else rank
    qualified = re.fullmatch(rf"(?:{_OWNERS})(.+)|(.+)(?:{_OWNERS}|deg|degrees|wgs84)", word)
    if qualified and (match := recognise(qualified[1] or qualified[2], role)) and match[2] != _HINT:
        return (*match[:2], _QUALIFIED) if match[0].name.startswith(("lon", "lat", "window", "demand")) else None
    return None


def known_fields(titles: Sequence[Any], role: Role, reading: Reading) -> set[str]:
    """The fields that these cells would give as a header."""
    words = {keyword(title) for title in titles} - {""}
    found = {match[0].name for title in titles if (match := recognise(title, role))}
    return found | {field.name for _, field, _, title in _choices(role, reading) if keyword(title) in words}


def match_columns(sheet: Sheet, role: Role, reading: Reading) -> dict[str, Column]:
    """Columns by field. Misspelled and rival titles are faults; unrelated ones get a note."""
    candidates = _chosen_columns(sheet, role, reading)
    settled = set(candidates)
    taken = {column.position for columns in candidates.values() for column in columns}
    for position, title in enumerate(sheet.header):
        if position not in taken and (match := recognise(title, role)) and match[0].name not in settled:
            field, unit, rank = match
            candidates.setdefault(field.name, []).append(Column(position, title, unit, rank))
    columns = {name: _best(name, rivals, role, sheet, reading) for name, rivals in candidates.items() if rivals}
    used = {column.position for column in columns.values()}
    unused = [title for position, title in enumerate(sheet.header) if title and position not in used]
    wanted = [field for field in FIELDS[role] if field.name not in candidates and _could_matter(field, columns, sheet)]
    for title in unused:
        if meant := _misspelling_of(title, _fitting(wanted, _cells_under(sheet.header.index(title), sheet))):
            reading.faults.append(
                f"{sheet.source}: the column {title!r} is not known. Did you mean {meant!r}? Rename it, or give "
                f'--column "{meant}={title}". If it is something else, give {passing_over(meant, role)}.'
            )
    if unused:
        reading.notes.append(f"{sheet.source}: columns passed over: {quoted(unused, 12)}.")
        _note_unread_times(sheet, role, used, {field.name for field in wanted}, reading)
        _note_unread_days(sheet, used, {field.name for field in wanted}, reading)
    return columns


def passing_over(name: str, role: Role) -> str:
    """The option that leaves a field unread in this table alone."""
    shared = sum(field.name == name for fields in FIELDS.values() for field in fields) > 1
    return f"--column {f'{role}.' * shared}{name}=none"


def check_choices(reading: Reading) -> None:
    """Each key of the user's mapping must name a field."""
    valid = {key for role in FIELDS for key, *_ in _choices(role, reading)}
    names = dict.fromkeys(field.name for fields in FIELDS.values() for field in fields)
    if unknown := [key for key in reading.columns if key not in valid]:
        raise InputError(*(f"--column: {key!r} is not a field. {suggest(str(key), names)}" for key in unknown))


def _choices(role: Role, reading: Reading) -> Iterator[tuple[str, Field, str | None, str]]:
    """The user's mapping for this table. A key such as `sites.id` is for one table, and so comes last and wins."""
    for key, title in sorted(reading.columns.items(), key=lambda choice: "." in str(choice[0])):
        table, _, name = str(key).rpartition(".")
        if table in ("", role) and (match := recognise(name, role)):
            yield key, match[0], match[1], title


def _chosen_columns(sheet: Sheet, role: Role, reading: Reading) -> dict[str, list[Column]]:
    chosen: dict[str, list[Column]] = {}
    for key, field, unit, title in _choices(role, reading):
        titles = list(enumerate(sheet.header))
        found = [entry for entry in titles if entry[1] == as_text(title)]
        found = found or [entry for entry in titles if keyword(entry[1]) == keyword(title) != ""]
        if found or keyword(title) in ("", "none"):
            columns = [Column(position, name, unit or _own_unit(name, field)) for position, name in found]
            if unit and keyword(key.rpartition(".")[2]) == keyword(field.name):
                columns = [_in_its_own_unit(column, field, sheet, reading) for column in columns]
            chosen[field.name] = columns
            reading.columns_used.add(key)
    return chosen


def _in_its_own_unit(column: Column, field: Field, sheet: Sheet, reading: Reading) -> Column:
    """`demand_kg` is also the field's name, so it does not overrule a unit that the file states."""
    stated = _own_unit(column.title, field) or sheet.units.get(column.position)
    if stated in field.units:
        return column._replace(unit=stated)
    if _BRACKETS.search(column.title):
        stem = field.name.partition("_")[0]
        others = " or ".join(f"{stem}_{unit}" for unit in ("g", "t", "lb", "h", "s") if unit in field.units)
        reading.notes.append(
            f"{sheet.source}: {column.title!r} is read in {column.unit}. For another unit, give it as {others}."
        )
    return column


def _note_unread_times(sheet: Sheet, role: Role, used: set[int], missing: set[str], reading: Reading) -> None:
    """Titles such as From or Hours could mean other things, but a plan that ignores them looks sound."""
    if {"window_start", "window_end"} & missing:
        ends = '--column "window_start=TITLE" --column "window_end=TITLE"'
        remedy = f'windows, give {ends}, or --column "window=TITLE" for both'
    elif "open" in missing:
        remedy = 'the hours in which trucks may enter, give --column "open=TITLE"'
    elif role == "customers":
        remedy = "a second window, know that a customer has only one"
        used = used | {
            position for position, title in enumerate(sheet.header) if not re.search(r"window|\d", plain(title))
        }
    else:
        return
    timed = {position for row in sheet.rows for position, cell in enumerate(row.cells) if _CLOCK.match(as_text(cell))}
    if titles := [title for position, title in enumerate(sheet.header) if title and position in timed - used]:
        reading.notes.append(f"{sheet.source}: the times in {quoted(titles)} are not used. If they are {remedy}.")


def _note_unread_days(sheet: Sheet, used: set[int], missing: set[str], reading: Reading) -> None:
    """A column such as Ordered need not be the day of delivery, but if it is, several days are planned as one."""
    for position, title in enumerate(sheet.header):
        if "date" in missing and title and position not in used:
            texts = {as_text(cell) for cell in _cells_under(position, sheet)}
            dated = all(not text.isdigit() and any(date_readings(text)) for text in texts)
            if dated and len({*map(date_readings, texts)}) > 1:
                reading.notes.append(
                    f"{sheet.source}: the dates in {title!r} are not used. If they are the days of delivery, "
                    f'give --column "date={title}".'
                )


def _cells_under(position: int, sheet: Sheet) -> list[Any]:
    return [
        row.cells[position] for row in sheet.rows if position < len(row.cells) and not is_blank(row.cells[position])
    ]


def _fitting(fields: list[Field], cells: list[Any]) -> list[Field]:
    """A column of single times cannot be `window`, nor one of spans its start or end, nor one of codes `parcels`."""
    spans = any(re.search(r"\d:\d\d ?(?:-|to\b)", plain(cell)) for cell in cells[:50])
    single = any(_CLOCK.search(as_text(cell)) for cell in cells[:50]) and not spans
    unfit = ("window",) if single else ("window_start", "window_end") if spans else ()
    counts = any(re.fullmatch(r"\d{1,3}([.,]0*)?", as_text(cell)) for cell in cells[:50])
    return [field for field in fields if field.name not in unfit and (counts or field.name != "parcels")]


def _own_unit(title: Any, field: Field) -> str | None:
    last_word = keyword(re.split(r"[\s_(\[]", as_text(title))[-1])
    return last_word if last_word in field.units else None


def _best(name: str, rivals: list[Column], role: Role, sheet: Sheet, reading: Reading) -> Column:
    best = min(rivals, key=lambda column: column.rank)
    equals = [column.title for column in rivals if column.rank == best.rank]
    if best.rank == _HINT and name == "name":  # a label decides nothing
        return best
    if len(equals) > 1:
        remedy = f'Choose one with --column "{name}={equals[0]}".' if len(set(equals)) > 1 else "Remove or rename one."
        reading.faults.append(f"{sheet.source}: the columns {quoted(equals)} could each be {name}. {remedy}")
    elif best.rank >= _HINT:
        reading.notes.append(
            f"{sheet.source}: {best.title!r} is read as {name}. If it is not, give {passing_over(name, role)}."
        )
    return best._replace(unit=best.unit or sheet.units.get(best.position))


def _could_matter(field: Field, columns: dict[str, Column], sheet: Sheet) -> bool:
    if field.name in ("lon", "lat", "x", "y", "wkt"):
        return not (sheet.is_layer or "wkt" in columns or any({*pair} <= {*columns} for pair in ("xy", ("lon", "lat"))))
    if field.name.startswith("window"):
        return not ("window" in columns or {"window_start", "window_end"} <= {*columns})
    return True


def _misspelling_of(title: str, fields: list[Field]) -> str | None:
    words = {keyword(title), keyword(_BRACKETS.sub("", title))}
    likeness = [
        (1.0 if sorted(word) == sorted(name) else difflib.SequenceMatcher(None, word, name).ratio(), field)
        for field in fields
        for name in (keyword(field.name), *field.aliases.split())
        for word in words
        if len(name) > 2 and word[:1] == name[:1]  # "height" is no slip for "weight"
    ]
    return max(((ratio, field.name) for ratio, field in likeness if ratio >= field.likeness), default=(0, None))[1]
