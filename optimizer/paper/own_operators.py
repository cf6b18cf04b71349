"""The user's destroy and repair operators: their names, and the checks before a search."""

import inspect
import reprlib
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

from optimizer.paper.kernel.operators import DESTROY_OPERATORS, REPAIR_OPERATORS
from optimizer.stepping.state import takes_one_argument
from scenarios.errors import InputError

Operator = Callable[[Any], Any]
GivenOperators = Operator | Iterable[Operator] | Mapping[str, Operator]


class OwnOperators(NamedTuple):
    """By name."""

    destroy: Mapping[str, Operator]
    repair: Mapping[str, Operator]


NO_OPERATORS = OwnOperators({}, {})


def own_operators(destroy: GivenOperators | None, repair: GivenOperators | None) -> OwnOperators:
    own: dict[str, dict[str, Operator]] = {"destroy": {}, "repair": {}}
    taken = dict.fromkeys((*DESTROY_OPERATORS, *REPAIR_OPERATORS), "a built-in operator")
    for kind, given in (("destroy", destroy), ("repair", repair)):
        for name, operator in _named(kind, given):
            _check(kind, name, operator)
            if name in taken:
                raise InputError(
                    f"{kind}: {name!r} is already the name of {taken[name]}. "
                    f"Give each a name of its own: {kind}={{'my name': function}}."
                )
            own[kind][name], taken[name] = operator, f"one of your {kind} operators"
    return OwnOperators(**own)


def name_of(function: Callable[..., Any]) -> str:
    if isinstance(function, partial):
        return name_of(function.func)
    return str(getattr(function, "__name__", type(function).__name__))


def _named(kind: str, given: Any) -> list[tuple[Any, Any]]:
    if isinstance(given, Mapping):
        return list(given.items())
    if isinstance(given, set | frozenset):
        raise InputError(f"{kind}: a set has no order, so the run could not be repeated. Write a list in [brackets].")
    if given is None:
        return []
    is_one = callable(given) or isinstance(given, str) or not isinstance(given, Iterable)
    return [(name_of(operator), operator) for operator in ([given] if is_one else given)]


def _check(kind: str, name: Any, operator: Any) -> None:
    if isinstance(operator, str):
        raise InputError(
            f"{kind}: {operator!r} is not a function. Choose built-in operators with "
            f"parameters={{'{kind}_operators': [{operator!r}]}}."
        )
    if not callable(operator):
        raise InputError(f"{kind}: {reprlib.repr(operator)} cannot be called. Give a function.")
    if not isinstance(name, str) or not name.strip() or name == "<lambda>":
        raise InputError(f"{kind}: {name!r} is no name for an operator. Give one: {kind}={{'my name': function}}.")
    if inspect.isclass(operator):
        raise InputError(f"{kind}: {name!r} is a class. Give a function, or an instance that can be called.")
    if not takes_one_argument(operator):
        raise InputError(f"{kind}: {name!r} must take one argument, the plan. Its random numbers are `plan.rng`.")
