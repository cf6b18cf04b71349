"""Arguments that come straight from a user."""

from numbers import Integral, Real
from typing import Any

from scenarios.errors import InputError


def whole(name: str, value: Any, least: int, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or value < least or (most and int(value) > most):
        span = f"from {least} to {most:,}" if most else f"of at least {least}"
        raise InputError(f"{name}: {value!r} is not allowed. Give a whole number {span}.")
    return int(value)


def amount(name: str, value: Any, most: float, example: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= most:
        raise InputError(f"{name}: {value!r} is not allowed. Give a number from 0 to {most:g}, such as {example}.")
    return float(value)


def check_type(name: str, value: object, wanted: type, remedy: str) -> None:
    if not isinstance(value, wanted):
        raise InputError(f"{name}: a {wanted.__name__} is needed, not a {type(value).__name__}. {remedy}")
