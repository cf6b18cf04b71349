"""Pydantic's errors in plain words: the record, the value and the remedy."""

import math
import reprlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from scenarios.errors import InputError, suggest

_MOST_PROBLEMS = 50
_WANTED = {
    "float_type": "a number, without quotes",
    "int_type": "a whole number, without quotes",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "tuple_type": "a list in [brackets]",
    "model_type": "an object in {braces}",
    "dict_type": "an object in {braces}",
    "greater_than": "a number above {gt:g}",
    "greater_than_equal": "a finite number of at least {ge:g}",
    "less_than_equal": "a finite number of at most {le:g}",
    "literal_error": "{expected}",
    "too_long": "a list of at most {max_length} entries",
    "too_short": "a list of at least {min_length} entries",
}


def explain(error: ValidationError, model: Any, data: Any) -> InputError:
    problems = []
    for fault in error.errors()[:_MOST_PROBLEMS]:
        if fault["type"] == "too_short" and len(fault["input"]) >= fault["ctx"]["min_length"]:
            continue  # it is short only without its faulty entries, which are told on their own
        place, sentences = _describe(fault, model)
        where = _locate(place, data)
        problems += [f"{where}: {sentence}" if where else sentence for sentence in sentences]
    if error.error_count() > _MOST_PROBLEMS:
        problems.append(f"... and {error.error_count() - _MOST_PROBLEMS} more faults.")
    return InputError(*problems)


def _describe(fault: Mapping[str, Any], model: Any) -> tuple[Sequence[str | int], Sequence[str]]:
    kind, place, context = fault["type"], fault["loc"], fault.get("ctx", {})
    if kind == "extra_forbidden":
        return place[:-1], [f"unknown key {place[-1]!r}. {suggest(place[-1], _keys_at(place[:-1], model))}"]
    if kind == "missing" and isinstance(place[-1], int):
        return place[:-1], [f"{reprlib.repr(fault['input'])} is too short. Give two values."]
    if kind == "missing":
        return place[:-1], [f"the key {place[-1]!r} is missing. Add it."]
    if kind == "value_error":
        return place, str(context["error"]).splitlines()
    if kind == "finite_number" or (kind == "less_than_equal" and fault["input"] == math.inf):
        return place, [
            f"{fault['input']} is not allowed. Write a finite number, or null where that means no limit or no way."
        ]
    value = "null" if fault["input"] is None else reprlib.repr(fault["input"])
    if kind in _WANTED:
        wanted = _WANTED[kind].format(**context) if context and "{braces}" not in _WANTED[kind] else _WANTED[kind]
        return place, [f"{value} is not allowed. Write {wanted}."]
    return place, [f"{value} is not allowed. {fault['msg']}."]


def _locate(place: Sequence[str | int], data: Any) -> str:
    """`customers[3] (id 'C4').demand` for a path into the data."""
    text = ""
    for step in place:
        try:
            data = data[step]
        except (KeyError, IndexError, TypeError):
            data = None
        text += f"[{step}]" if isinstance(step, int) else f".{step}"
        if isinstance(step, int) and isinstance(data, Mapping):
            text += "".join(f" ({key} {reprlib.repr(data[key])})" for key in ("id", "at") if key in data)
    return text.lstrip(".")


def _keys_at(place: Sequence[str | int], model: Any) -> list[str]:
    for step in place:
        if isinstance(step, str):
            model = next(_models_in(model.model_fields[step].annotation))
    return list(model.model_fields)


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
