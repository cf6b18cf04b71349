"""What a study compares: its design, and its scenarios, each with its variants."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, Literal

from htrd_sim._wording import distinct
from optimizer.limits import MOST_CUSTOMERS, check_size
from scenarios.checks import check_type, whole
from scenarios.errors import InputError, suggest
from scenarios.generate import generate
from scenarios.reach import impossible_customers
from scenarios.record import Record
from scenarios.scenario import Scenario

_DRAWS, MOST_REPEATS = 2, 10_000
_MOST_RUNS = 100_000
_FEW = 0.1  # of the orders
_MOST_NOTES = 10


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
    is_users_search: bool = False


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
    keeps_convergence: bool = False  # and the operators' counts
    takes_values: bool = False
    takes_searches: bool = False
    iterations: Callable[[Scenario], int] | None = None  # the default budget, where that is not `solve`'s


def among(values: Iterable[Any] | None, known: Iterable[str]) -> list[str]:
    """The names that the user chose, or else all."""
    names = {name.lower(): name for name in known}
    for value in values or ():
        if str(value).lower() not in names:
            raise InputError(f"values: {value!r} is not a variant of this study. {suggest(str(value), names.values())}")
    return list(names.values()) if values is None else list(dict.fromkeys(names[str(one).lower()] for one in values))


def changed(scenario: Scenario, **changes: Any) -> Scenario:
    """Like `replace`, but a matrix still fits after places are dropped or change their kind."""
    if scenario.travel.metric == "matrix" and scenario.travel.ids is None and "travel" not in changes:
        changes["travel"] = {"ids": [place.id for place in scenario.places]}
    return scenario.replace(**changes)


@dataclass(frozen=True)
class Case:
    """The summary averages over the cases of one `group`, which all have variants of the same names.

    The orders that are `left_out` of the given scenario are in none of its variants.
    """

    name: str
    group: str
    variants: list[Variant]
    left_out: tuple[str, ...] = ()


def check_runs(count: int) -> None:
    if count > _MOST_RUNS:
        raise InputError(
            f"the study has {count:,} runs or more, one for each scenario, variant and seed, "
            f"and the limit is {_MOST_RUNS:,}. Use fewer seeds, values or scenarios."
        )


def generated(
    design: Design, families: str | Iterable[str] | None, draws: int | None, seeds: int
) -> list[tuple[str, Scenario]]:
    """Each with its family. A family may end in a number of customers: `ssr7`."""
    names = design.families if families is None else families.split(",") if isinstance(families, str) else families
    matches = {name: re.fullmatch(r"([sml]s[ra])(\d{1,5})?", str(name).strip().lower()) for name in names}
    draws = whole("draws", _DRAWS if draws is None else draws, 1, MOST_REPEATS)
    check_runs(len(matches) * draws * seeds)
    drawn = {}
    for name, match in (matches or {"": None}).items():
        if match is None:
            raise InputError(f"families: {name!r} is not known. Use ssr, ssa, msr, msa, lsr or lsa, or such as ssr7.")
        customers = whole(f"families: {name}", int(match[2]), 0, MOST_CUSTOMERS) if match[2] else design.customers
        for seed in range(1, draws + 1):
            scenario = generate(match[1], customers=customers, seed=seed)
            drawn[scenario.name] = (scenario.name.rpartition("-")[0], design.shrink(scenario))
    return list(drawn.values())


def given(scenarios: object) -> list[tuple[str, Scenario]]:
    entries: list[Any] = [scenarios]
    if isinstance(scenarios, Iterable) and not isinstance(scenarios, Record | str):
        entries = list(scenarios)
    if not entries:
        raise InputError("scenarios: the list is empty. Give at least one scenario.")
    for entry in entries:
        check_type("scenarios", entry, Scenario, "Use read_scenario(path).")
    return [("", entry) for entry in entries]


def cases_of(design: Design, scenarios: list[tuple[str, Scenario]], seeds: int) -> tuple[list[Case], Notes]:
    """Refuses all scenarios that do not suit the study at once, by name."""
    cases: list[Case] = []
    problems: list[str] = []
    omissions: Notes = []
    runs = 0
    noted: dict[str, list[str]] = {}
    for name, (family, scenario) in zip(distinct(s.name for _, s in scenarios), scenarios, strict=True):
        notes: Notes = []
        try:
            check_size(scenario)
            case, left_out = _without_impossible_orders(Case(name, family, design.vary(scenario, notes)), scenario)
            cases.append(case)
            runs += len(case.variants) * seeds
            omissions += left_out
        except InputError as error:
            problems += error.within(f"scenario {name!r}").problems
        check_runs(runs)
        for note in notes:
            noted.setdefault(note, []).append(name)
    if problems:
        raise InputError(*problems)
    return _grouped(cases), [f"{_some(names)}: {note}" for note, names in noted.items()] + omissions


def _without_impossible_orders(case: Case, given: Scenario) -> tuple[Case, Notes]:
    """Takes out the orders that would leave the baseline, and so every comparison, without a cost.

    They go from all variants, so that the costs compare like with like. If a variant can serve an order, it goes only
    as one of a few that are impossible as given: otherwise which variant serves everyone is the study's finding.
    """
    known: list[tuple[Scenario, dict[str, str]]] = []

    def impossible(scenario: Scenario) -> dict[str, str]:
        if (found := next((reasons for other, reasons in known if other is scenario), None)) is None:
            known.append((scenario, found := impossible_customers(scenario, whole_tables=False)))
        return found

    reasons = impossible(next(one.scenario for one in case.variants if one.name == one.baseline))
    able = {name: [one.name for one in case.variants if name not in impossible(one.scenario)] for name in reasons}
    as_given = [name for name in reasons if able[name] and name in impossible(given)]
    is_few = len(as_given) <= max(1, _FEW * len(given.customers))
    gone = {name: reason for name, reason in reasons.items() if not able[name] or (is_few and name in as_given)}
    if not gone or len(gone) >= len(given.customers):
        return case, []
    variants = [
        replace(one, scenario=changed(one.scenario, customers=[c for c in one.scenario.customers if c.id not in gone]))
        for one in case.variants
    ]
    notes = [
        f"{case.name}: {name} is left out of every variant"
        + (f", though {_some(able[name])} might serve it" if able[name] else "")
        + f". {reason}"
        for name, reason in islice(gone.items(), _MOST_NOTES)
    ]
    if len(gone) > _MOST_NOTES:
        notes.append(f"{case.name}: So are {len(gone) - _MOST_NOTES:,} more: see `left_out` in the results.")
    return replace(case, variants=variants, left_out=tuple(gone)), notes


def _grouped(cases: list[Case]) -> list[Case]:
    groups: dict[object, list[Case]] = {}
    for case in cases:
        groups.setdefault((case.group, *((one.name, one.baseline) for one in case.variants)), []).append(case)
    names = distinct(members[0].group or _some([case.name for case in members]) for members in groups.values())
    return [replace(case, group=name) for name, members in zip(names, groups.values(), strict=True) for case in members]


def _some(names: list[str]) -> str:
    return " and ".join(names) if len(names) <= 2 else f"{names[0]} and {len(names) - 1} more"
