"""The parameters of the paper's ALNS, with their published values, and the operators that each problem gets."""

import reprlib
from collections import Counter
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from optimizer.paper.kernel import operators
from scenarios.errors import InputError, suggest
from scenarios.record import Amount, Flag, Positive, PositiveCount, Record, field, in_given_order
from scenarios.scenario import Scenario

ADAPTIVE_METHODS, DEFAULT_ADAPTIVE = ("AM1", "AM2", "AM3", "AM4"), "AM3"
_MOST_REGRET = 20
_BASIC_DESTROY = (operators.RANDOM_REMOVAL, operators.GREEDY_REMOVAL, operators.RELATED_REMOVAL)
_BASIC_REPAIR = (operators.RANDOM_INSERTION, operators.GREEDY_INSERTION, operators.REGRET_INSERTION)


def _names_among(known: tuple[str, ...], keyword: str) -> BeforeValidator:
    def check(given: Any) -> Any:
        names = [given] if isinstance(given, str) else in_given_order(given)
        if not isinstance(names, list | tuple):
            return names
        for name in names:
            if callable(name):
                raise ValueError(f"holds a function. List built-in operators here, and give your own as {keyword}=.")
            if name not in known:
                raise ValueError(f"{name!r} is not a built-in {keyword} operator. {suggest(str(name), known)}")
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise ValueError(f"{repeated[0]!r} is listed twice. List it once.")
        return names

    return BeforeValidator(check)


def _four(scores: tuple[float, ...]) -> tuple[float, ...]:
    if len(scores) != 4:
        raise ValueError(
            f"{list(scores)} are not four scores. Give those of a best, better, accepted and rejected plan."
        )
    return scores


Share = Annotated[float, Field(strict=True, ge=0, le=1)]
Scores = Annotated[tuple[Amount, ...], BeforeValidator(in_given_order), AfterValidator(_four)]
Regret = Annotated[PositiveCount, Field(le=_MOST_REGRET)]
DestroyNames = Annotated[tuple[str, ...], _names_among(operators.DESTROY_OPERATORS, "destroy")]
RepairNames = Annotated[tuple[str, ...], _names_among(operators.REPAIR_OPERATORS, "repair")]


class Parameters(Record):
    """What `solve(parameters=)` may set. The defaults are the paper's (section 5)."""

    start_temperature: Amount = field("T_st: the temperature for each customer, in money.", default=1000.0)
    cooling: Share = field("The factor by which it falls in each iteration (alpha).", default=0.92)
    compare_with: Literal["current", "best"] = field("The plan against which a loss is measured.", default="current")
    restart_after: PositiveCount | None = field("Iterations without a new best plan. None is never.", default=200)
    restart_growth: Amount = field("A restart adds this many times the iteration count to that limit.", default=1.0)
    destruction_rate: Share = field("The share of the customers that a customer removal takes (beta).", default=0.3)
    min_destruction_rate: Share | None = field("If given, each iteration draws its rate from here up.", default=None)
    initial_weight: Positive = field("Of every operator.", default=1.0)
    decay: Share = field("The share of a weight that an update keeps (lambda).", default=0.95)
    segment: PositiveCount = field("Iterations between updates of the weights.", default=1)
    scores: Scores = field("Of a best, better, accepted and rejected plan.", default=(3.0, 2.0, 1.0, 0.0))
    unchanged_score: Amount | None = field("Of a plan at the same cost. None scores it as accepted.", default=None)
    reward_scale: Amount = field("AM4's Delta.", default=100.0)
    reward_base: Amount | None = field("AM4's w_fix. None is the first of the scores.", default=None)
    regret: Regret = field("The k of regret insertion.", default=3)
    insertion_noise: Share = field("The probability that an insertion passes over a better position.", default=0.0)
    two_opt: Flag | None = field("Whether 2-opt follows each repair. None is only on a 2E-VRP.", default=None)
    destroy_operators: DestroyNames | None = field("The built-in ones in use. None suits the problem.", default=None)
    repair_operators: RepairNames | None = field("The built-in ones in use. None suits the problem.", default=None)

    def for_scenario(self, scenario: Scenario) -> "Parameters":
        """With all filled in that the kind of problem decides."""
        destroy, repair = _operators_for(scenario)
        usual = {
            "two_opt": _is_two_echelon(scenario),
            "destroy_operators": [operators.DESTROY_OPERATORS[number] for number in destroy],
            "repair_operators": [operators.REPAIR_OPERATORS[number] for number in repair],
        }
        return self.replace(**{name: value for name, value in usual.items() if getattr(self, name) is None})


PUBLISHED = Parameters()


def read_parameters(given: Any) -> Parameters:
    if not isinstance(given, Mapping):
        raise InputError(
            f"parameters: {reprlib.repr(given)} is not allowed. Give a dict, such as {{'cooling': 0.999}}."
        )
    try:
        parameters = Parameters.from_dict(dict(given))
    except InputError as error:
        raise error.within("parameters") from None
    if (parameters.min_destruction_rate or 0) > parameters.destruction_rate:
        raise InputError(
            f"parameters: min_destruction_rate: {parameters.min_destruction_rate} is above the destruction_rate of "
            f"{parameters.destruction_rate}. Lower the one, or raise the other."
        )
    return parameters


def _is_two_echelon(scenario: Scenario) -> bool:
    """Whether it is the classic problem of the paper's Table 6, and not HTRD without its onboard robots."""
    classic = all(customer.served_by == "robot" and customer.window is None for customer in scenario.customers)
    return classic and bool(scenario.hubs) and not scenario.rules.onboard_robots


def _operators_for(scenario: Scenario) -> tuple[list[int], list[int]]:
    """The destroy and the repair operators, without those that would have nothing to work on."""
    sorties = bool(scenario.sites) and scenario.rules.onboard_robots and scenario.truck.robots > 0
    if not scenario.hubs and not sorties:
        return [*_BASIC_DESTROY], [*_BASIC_REPAIR]
    if _is_two_echelon(scenario):
        return [*_BASIC_DESTROY, operators.RANDOM_CLOSURE, operators.SATELLITE_REMOVAL], [
            *_BASIC_REPAIR,
            operators.RANDOM_OPEN,
        ]
    destroy = [
        operators.RANDOM_REMOVAL,
        operators.GREEDY_REMOVAL,
        operators.RANDOM_DESTRUCTION,
        operators.GREEDY_DESTRUCTION,
    ]
    repair = [operators.RECONSTRUCTION, operators.RANDOM_INSERTION, operators.GREEDY_INSERTION]
    if sorties:
        destroy += [operators.PARKING_REMOVAL]
        repair += [operators.RANDOM_PARKING, operators.GREEDY_PARKING]
    if scenario.hubs:
        destroy += [operators.RANDOM_CLOSURE, operators.GREEDY_CLOSURE]
        repair += [operators.RANDOM_OPEN, operators.GREEDY_OPEN]
    return sorted(destroy), repair
