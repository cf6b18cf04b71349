"""The user's choices for one `solve`, checked before any work is done."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

from htrd_sim._jobs import MOST_WORKERS, cores
from optimizer import exact
from optimizer.limits import check_size, default_seconds
from optimizer.paper.own_operators import GivenOperators, OwnOperators, name_of, own_operators
from optimizer.paper.parameters import ADAPTIVE_METHODS, DEFAULT_ADAPTIVE, Parameters, read_parameters
from scenarios.checks import whole
from scenarios.errors import InputError, suggest
from scenarios.scenario import Scenario

SEARCHES, EXACT_METHODS = ("alns", "paper"), ("exact", "milp")
_EXACT_SECONDS = 300.0
ONLY_FOR = {
    "adaptive": ("paper",),
    "parameters": ("paper",),
    "destroy": ("paper",),
    "repair": ("paper",),
    "select": SEARCHES,
    "accept": SEARCHES,
    "stop": SEARCHES,
    "solver": EXACT_METHODS,
    "inequalities": ("milp",),
    "copies": ("milp",),
}


@dataclass(frozen=True)
class Settings:
    """None means that the user did not choose."""

    method: str
    seconds: float | None
    iterations: int | None
    seed: int
    workers: int | None
    adaptive: str | None
    select: Callable[..., Any] | None
    accept: Callable[..., Any] | None
    stop: Callable[..., Any] | None
    solver: str | None
    inequalities: str | Iterable[str] | None
    copies: int | None
    parameters: Mapping[str, Any] | None = None
    destroy: GivenOperators | None = None
    repair: GivenOperators | None = None

    def check(self, scenario: Scenario) -> None:
        if problems := [*self._bad_numbers(), *self._bad_choices()]:
            raise InputError(*problems)
        check_size(scenario)
        if self.method == "paper":
            self._check_paper()
        if self.method in EXACT_METHODS:
            exact.check_options(**self.exact_options)
            exact.check_supported(scenario, self.method)

    @property
    def adaptive_method(self) -> str:
        return str(self.adaptive or DEFAULT_ADAPTIVE).upper()

    @cached_property
    def paper_parameters(self) -> Parameters:
        return read_parameters({} if self.parameters is None else self.parameters)

    @cached_property
    def own_operators(self) -> OwnOperators:
        return own_operators(self.destroy, self.repair)

    def record(self, scenario: Scenario) -> dict[str, Any]:
        """What the plan's `made` says of the search, beyond its method and budget. Functions go by their names."""
        made: dict[str, Any] = {}
        if self.method == "paper":
            made["adaptive"] = self.adaptive_method
            made["parameters"] = self.paper_parameters.for_scenario(scenario).to_dict()
            made |= {kind: list(own) for kind, own in self.own_operators._asdict().items() if own}
        rules = {"select": self.select, "accept": self.accept}  # `stop` only decides the number of iterations
        return made | {name: name_of(rule) for name, rule in rules.items() if rule is not None}

    @property
    def exact_options(self) -> dict[str, Any]:
        return {
            name: value for name in ("solver", "inequalities", "copies") if (value := getattr(self, name)) is not None
        }

    @property
    def has_rules(self) -> bool:
        return any(rule is not None for rule in (self.select, self.accept, self.stop))

    @property
    def worker_count(self) -> int:
        """All cores for a timed default search. One otherwise, so that the plan does not depend on the machine."""
        if self.workers is not None:
            return int(self.workers)
        if self.method != "alns" or self.iterations is not None or self.has_rules:
            return 1
        return cores()

    def time_limit(self, scenario: Scenario) -> float:
        if self.seconds is not None:
            return float(self.seconds)
        return _EXACT_SECONDS if self.method in EXACT_METHODS else default_seconds(scenario)

    def _check_paper(self) -> None:
        for kind, own in self.own_operators._asdict().items():
            if getattr(self.paper_parameters, f"{kind}_operators") == () and not own:
                raise InputError(
                    f"parameters: {kind}_operators is empty, so the search has no {kind} operator. "
                    f"Name a built-in one, or give your own as {kind}=."
                )

    def _bad_numbers(self) -> Iterable[str]:
        seconds = self.seconds
        if seconds is not None and (
            isinstance(seconds, bool) or not isinstance(seconds, Real) or not 0 <= seconds < math.inf
        ):
            yield f"seconds: {seconds!r} is not allowed. Give a finite number of at least 0."
        for name, least, most in (("iterations", 0, None), ("seed", 0, None), ("workers", 1, MOST_WORKERS)):
            if (value := getattr(self, name)) is not None or name == "seed":
                try:
                    whole(name, value, least, most)
                except InputError as error:
                    yield from error.problems
        if seconds is not None and self.iterations is not None and self.method in SEARCHES:
            yield f"seconds ({seconds!r}) and iterations ({self.iterations!r}) are both given. Give one of them."

    def _bad_choices(self) -> Iterable[str]:
        methods = (*SEARCHES, *EXACT_METHODS)
        if self.method not in methods:
            yield f"method: {self.method!r} is not known. {suggest(str(self.method), methods)}"
            return
        for name, suited in ONLY_FOR.items():
            if getattr(self, name) is not None and self.method not in suited:
                wanted = " or ".join(map(repr, suited))
                yield f"{name}: the method {self.method!r} does not use it. Leave it out, or use the method {wanted}."
        if self.adaptive is not None and str(self.adaptive).upper() not in ADAPTIVE_METHODS:
            yield f"adaptive: {self.adaptive!r} is not known. Use one of {', '.join(ADAPTIVE_METHODS)}."
        for name in ("select", "accept", "stop"):
            if (rule := getattr(self, name)) is not None and not callable(rule):
                yield f"{name}: {rule!r} cannot be called. Give a function."
