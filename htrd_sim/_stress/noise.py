"""Random factors on durations and energy."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from scenarios.checks import amount
from scenarios.errors import InputError, suggest
from scenarios.travel.base import Floats

SOURCES = ("truck_travel", "robot_travel", "service", "energy", "traffic")

TRAVEL_CV, SERVICE_CV, ENERGY_CV = 0.2, 0.2, 0.1
_MOST_CV = 5


@dataclass(frozen=True)
class Spreads:
    """Coefficients of variation: the standard deviation of each factor, whose mean is 1."""

    travel_cv: float = TRAVEL_CV
    robot_travel_cv: float | None = None
    service_cv: float = SERVICE_CV
    energy_cv: float = ENERGY_CV
    traffic_cv: float = 0.0

    def by_source(self) -> dict[str, float]:
        given = asdict(self)
        if self.robot_travel_cv is None:
            given["robot_travel_cv"] = self.travel_cv
        checked = [amount(name, value, _MOST_CV, "0.2 for 20%") for name, value in given.items()]
        return dict(zip(SOURCES, checked, strict=True))


@dataclass(frozen=True)
class Lognormal:
    cv: float

    def __call__(self, rng: np.random.Generator, size: int) -> Floats:
        variance = math.log1p(self.cv**2)
        return rng.lognormal(-variance / 2, math.sqrt(variance), size)


def choose_samplers(spreads: Spreads, own: Mapping[str, Any] | None) -> dict[str, Any]:
    """By source; one without noise is left out. The key "travel" stands for trucks and robots alike."""
    chosen: dict[str, Any] = {source: Lognormal(cv) for source, cv in spreads.by_source().items() if cv}
    if own is None:
        return chosen
    if not isinstance(own, Mapping):
        raise InputError(f'samplers: {own!r} is not a dict. Write samplers={{"travel": function}}.')
    for source, sampler in own.items():
        if source not in ("travel", *SOURCES):
            raise InputError(f"samplers: unknown key {source!r}. {suggest(str(source), ('travel', *SOURCES))}")
        try:
            draw(source, sampler, np.random.default_rng(0), 2)
        except TypeError as error:
            raise InputError(
                f"samplers[{source!r}]: cannot be called as sampler(rng, size) ({error}). "
                "Give such a function, or a frozen scipy.stats distribution."
            ) from error
    shared = dict.fromkeys(SOURCES[:2], own["travel"]) if "travel" in own else {}
    return chosen | shared | {source: own[source] for source in SOURCES if source in own}


def draw(source: str, sampler: Any, rng: np.random.Generator, size: int) -> Floats:
    drawn = sampler.rvs(size=size, random_state=rng) if hasattr(sampler, "rvs") else sampler(rng, size)
    try:
        factors = np.asarray(drawn, dtype=float)
    except ValueError:
        raise InputError(f"samplers[{source!r}]: returned something other than numbers. Return factors.") from None
    if factors.shape != (size,):
        raise InputError(f"samplers[{source!r}]: returned the shape {factors.shape}. Return `size` factors.")
    if (bad := factors[~(np.isfinite(factors) & (factors >= 0))]).size:
        raise InputError(f"samplers[{source!r}]: returned {bad[0]}. Return finite factors of at least 0.")
    return factors
