"""The options that a study hands on to `solve`, and named searches: sets of such options."""

import inspect
from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any

import cloudpickle

from htrd_sim._solve import SEARCHES, Settings, solve
from htrd_sim._solve.settings import ONLY_FOR
from scenarios.errors import InputError, suggest
from scenarios.scenario import Scenario

Options = dict[str, Any]

_NAMES = [name for name in inspect.signature(solve).parameters if name not in ("scenario", "workers", "progress")]
# The plain audit cannot tell whether another variant's plan meets these.
_BEYOND_THE_AUDIT = ("buffer", "reliability", "now", "delay")


def checked_options(options: Mapping[str, Any]) -> Options:
    """Those that are given, each in a form that can be read again and sent to a worker."""
    given = {}
    for name, value in options.items():
        if name not in _NAMES:
            raise InputError(
                f"{name!r} is not an option that a study can give to `solve`. {suggest(str(name), _NAMES)}"
            )
        if value is not None:
            given[name] = tuple(value) if isinstance(value, Iterator) else value
            try:
                cloudpickle.dumps(given[name])
            except Exception as error:  # whatever the user's objects raise
                raise InputError(
                    f"{name}: cannot be copied for each run ({error}). "
                    "Open files, locks and connections inside the function, not before it."
                ) from None
    return given


def checked_searches(searches: object) -> dict[str, Options]:
    example = 'Give such as {"slow": {"parameters": {"cooling": 0.999}}}.'
    if not isinstance(searches, Mapping):
        raise InputError(f"searches: {searches!r} is not a dict of names and options. {example}")
    checked = {}
    for name, options in searches.items():
        if not (isinstance(name, str) and name.strip() and isinstance(options, Mapping)):
            raise InputError(f"searches: {name!r}: {options!r} is not a name with options of `solve`. {example}")
        try:
            if "seed" in options:
                raise InputError("seed: all searches get the study's seeds. Leave it out.")
            checked[name] = {"method": "paper"} | checked_options(options)
        except InputError as error:
            raise error.within(f"search {name!r}") from None
    return checked


def combined(common: Options, own: Mapping[str, Any], methods: set[str]) -> Options:
    """A variant's `own` options over the study's, less those that only another of the study's `methods` uses."""
    method = own.get("method", common.get("method", "alns"))
    kept = {
        name: value
        for name, value in common.items()
        if method in (suited := ONLY_FOR.get(name, (method,))) or methods.isdisjoint(suited)
    }
    if method in SEARCHES and own.keys() & {"seconds", "iterations"}:
        kept |= {"seconds": None, "iterations": None}
    options = {"method": method, "seed": 0, **kept, **own}
    if all(isinstance(some.get("parameters"), Mapping) for some in (kept, own)):
        options["parameters"] = {**kept["parameters"], **own["parameters"]}
    return options


def check_for(scenario: Scenario, options: Options) -> None:
    """Raises `InputError` for what `solve` would refuse later."""
    settings: dict[str, Any] = {one.name: options.get(one.name) for one in fields(Settings)}
    Settings(**settings).check(scenario)


def obstacle_to_sharing(options: Options) -> str | None:
    """The name of an option under which each variant must keep its own plan."""
    return next((name for name in _BEYOND_THE_AUDIT if options.get(name, 0) != 0), None)


def recorded(value: Any) -> Any:
    """For study.json, where a function or a plan stands by its name."""
    if isinstance(value, Mapping):
        return {str(name): recorded(entry) for name, entry in value.items()}
    if isinstance(value, list | tuple):
        return [recorded(entry) for entry in value]
    if hasattr(value, "tolist"):
        return recorded(value.tolist())
    if value is None or isinstance(value, bool | int | float | str):
        return value
    return getattr(value, "__name__", type(value).__name__) if callable(value) else str(value)
