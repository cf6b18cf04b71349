"""What a study compares."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from scenarios.scenario import Scenario


@dataclass(frozen=True)
class Variant:
    """One row of the summary, for one scenario. It is compared with the variant that `baseline` names.

    `options` go to `solve`, over the study's own. `columns` are added to its rows of results.csv.
    """

    name: str
    scenario: Scenario
    baseline: str
    options: Mapping[str, Any] = field(default_factory=dict)
    columns: Mapping[str, Any] = field(default_factory=dict)


Notes = list[str]
Vary = Callable[[Scenario, Notes], list[Variant]]


@dataclass(frozen=True)
class Design:
    """`vary` makes a scenario's variants, and appends to the notes whatever it had to adapt.

    Variants of the scenario share their plans. Where methods are compared, each must stand on its own.
    """

    name: str
    title: str
    vary: Vary
    compares: Literal["scenarios", "methods"] = "scenarios"
    measure: Literal["cost", "seconds"] = "cost"
    families: tuple[str, ...] = ("msr", "msa")
    shrink: Callable[[Scenario], Scenario] = lambda scenario: scenario  # for generated scenarios
    customers: int | None = None  # of generated scenarios, where the family does not say
    needs_proved_baseline: bool = False
    keeps_convergence: bool = False


def changed(scenario: Scenario, **changes: Any) -> Scenario:
    """Like `replace`, but a matrix still fits after places are dropped or change their kind."""
    if scenario.travel.metric == "matrix" and scenario.travel.ids is None and "travel" not in changes:
        changes["travel"] = {"ids": [place.id for place in scenario.places]}
    return scenario.replace(**changes)
