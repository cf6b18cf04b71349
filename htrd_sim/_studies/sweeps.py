"""Sets any field of a scenario: to each value of a sweep, or to one for a whole study."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from itertools import islice
from typing import Any

from htrd_sim._studies.cases import Design, Notes, Variant, changed
from scenarios.errors import InputError, suggest
from scenarios.record import Record
from scenarios.scenario import Scenario

Change = Callable[[Scenario, Any], Scenario]
_LISTS = ("hubs", "parking", "customers", "zones")
_LONGEST_NAME = 40
_MOST_VALUES = 1000  # each variant audits the plans of all others


def sweep_design(field: str | Change, values: Iterable[Any] | Mapping[str, Any]) -> Design:
    if not (isinstance(field, str) or callable(field)):
        raise InputError(f"field: {field!r} is not a field. Give one such as 'robot.battery', or a function.")
    named = _named(values)
    subject = field if isinstance(field, str) else getattr(field, "__name__", "").strip("<>").replace("lambda", "")

    def vary(scenario: Scenario, notes: Notes) -> list[Variant]:
        scenarios = {name: _with_value(scenario, field, name, value) for name, value in named.items()}
        # `changed` may have spelled out the order of a matrix.
        given = (scenario, changed(scenario))
        baseline = next((name for name, variant in scenarios.items() if variant in given), next(iter(named)))
        return [Variant(name, variant, baseline) for name, variant in scenarios.items()]

    return Design("sweep", f"Sweep of {subject}" if subject else "Sweep", vary)


def with_changes(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    for field, value in changes.items():
        scenario = _with_value(scenario, str(field), str(value), value)
    return scenario


def value_list(values: object) -> list[Any]:
    if isinstance(values, str | bytes | Record) or not isinstance(values, Iterable):
        raise InputError(f"values: {values!r} is not a list. Give the values to compare, in [brackets].")
    if not (entries := list(islice(values, _MOST_VALUES + 1))):
        raise InputError("values: the list is empty. Give the values to compare.")
    if len(entries) > _MOST_VALUES:
        raise InputError(f"values: there are more than {_MOST_VALUES:,}, which is the limit. Take wider steps.")
    return [entry.tolist() if hasattr(entry, "tolist") else entry for entry in entries]


def _named(values: Iterable[Any] | Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(values, Mapping):
        names, entries = [str(name) for name in values], value_list(values.values())
    else:
        entries = value_list(values)
        names = [f"{value:.12g}" if isinstance(value, float) else str(value) for value in entries]
        names = [name if len(name) <= _LONGEST_NAME else f"value {number}" for number, name in enumerate(names, 1)]
    if twice := next(([name] for name in names if names.count(name) > 1), None):
        raise InputError(f"values: {twice[0]!r} is given twice. Give each value once.")
    return dict(zip(names, entries, strict=True))


def _with_value(scenario: Scenario, field: str | Change, name: str, value: Any) -> Scenario:
    if isinstance(field, str):
        try:
            return _set(scenario, field, value)
        except InputError as error:
            raise error.within(f"{field} = {name}") from None
    variant = field(scenario, value)
    if not isinstance(variant, Scenario):
        raise InputError(f"field: the function gave a {type(variant).__name__} for {name}. Return a Scenario.")
    return variant


def _set(record: Any, path: str, value: Any) -> Any:
    head, dot, rest = path.partition(".")
    if head not in (known := type(record).model_fields):
        raise InputError(f"{head!r} is not a field of {type(record).__name__}. {suggest(head, known)}")
    part = getattr(record, head)
    if dot and isinstance(part, Record):
        value = _set(part, rest, value)
    elif dot and head == "traffic":
        if not part:
            raise InputError("the scenario has no traffic. Add a period, or sweep whole values of 'traffic'.")
        value = [_set(period, rest, value) for period in part]
    elif dot and head in _LISTS:
        value = _set_in_list(part, head, rest, value)
    elif dot:
        raise InputError(f"{head!r} has no part {rest!r}. Give whole values for {head!r}.")
    if isinstance(record, Scenario) and head in _LISTS and not dot:
        with suppress(InputError):  # new places take over the rows of a matrix by position, as in `replace`
            return changed(record, **{head: value})
    return record.replace(**{head: value})


def _set_in_list(records: tuple[Any, ...], kind: str, path: str, value: Any) -> list[Any]:
    """`path` is a field of them all, or an id, which may hold dots itself, and a field."""
    if not records:
        raise InputError(f"the scenario has no {kind}. Add some, or sweep another field.")
    name, dot, field = path.rpartition(".")
    ids = [record.id for record in records]
    if dot and name not in ids:
        raise InputError(f"{name!r} is not one of the {kind}. {suggest(name, ids)}")
    return [_set(record, field, value) if not dot or record.id == name else record for record in records]
