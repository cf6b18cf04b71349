"""`solve --reliability`: plan, simulate, adjust the margins, and confirm on days not seen before."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from numbers import Real
from typing import Any, NamedTuple

from htrd_sim._robust.margins import MarginController
from htrd_sim._robust.planner import Candidate, Planner, Run
from htrd_sim._stress import Spreads, Stress, stress, wilson
from htrd_sim._stress.summary import main_risk
from htrd_sim._wording import percent
from optimizer.outcome import Outcome
from scenarios.errors import InputError, listed, suggest
from scenarios.scenario import Scenario

_HIGHEST_TARGET = 0.999
_PLAIN_SHARE = 0.16
_ROUNDS = 7
_SCREENING_DAYS = 200  # enough to see that a plan is far from the target
_FAILURES_TO_SEE = 50  # at the target, on the days that a plan is tried on
_LEAST_FRESH_DAYS = 2000
_CONFIRMATIONS = 3
_SEED_OFFSET = 2**64  # added to the seed, so that these are no days that `htrd stress` can be asked for


@dataclass(frozen=True)
class Reliability:
    """What `solve(reliability=)` reached.

    Attributes:
        target: The share of days, from 0 to 1, on which the plan was to hold.
        reached: Whether `probability` meets the target.
        probability: The share of fresh days, which the search never saw, on which it holds. None after Ctrl-C.
        confidence_interval: The 95% Wilson interval of `probability`.
        days: The number of fresh days.
        cost: The plan's cost on a day without noise, in the currency of the scenario's prices.
        plain_cost, plain_probability: The cost and share of days of the best plan found without margins.
        rounds: The number of plans that were tested.
        main_risk: The likeliest violation, in words.
        left_out: The ids of the customers that the plan does not serve. They do not count against the target.
    """

    target: float
    reached: bool
    probability: float | None
    confidence_interval: tuple[float, float] | None
    days: int
    cost: float
    plain_cost: float
    plain_probability: float | None
    rounds: int
    main_risk: str | None = None
    left_out: tuple[str, ...] = ()

    @property
    def extra_cost(self) -> float:
        """What the safety costs: `cost` less `plain_cost`."""
        return self.cost - self.plain_cost

    @property
    def sentence(self) -> str:
        """All of this in words."""
        target = f"{self.target * 100:g}%"
        if self.probability is None or self.confidence_interval is None:
            return f"The search was interrupted before a reliability of {target} could be confirmed."
        low, high = map(percent, self.confidence_interval)
        holds = f"holds on {percent(self.probability)} of {self.days:,} fresh days (95% confidence: {low} to {high})"
        holds += f" without {listed(self.left_out)}" if self.left_out else ""
        if self.reached:
            return f"The plan {holds}, which meets the target of {target}. {self._price()}"
        risk = f" Its main risk is {self.main_risk}." if self.main_risk else ""
        return f"A reliability of {target} could not be reached. The safest plan found {holds}.{risk} {self._price()}"

    def to_dict(self) -> dict[str, Any]:
        """What `htrd solve --json` prints under "reliability"."""
        interval = self.confidence_interval and list(self.confidence_interval)
        lists = {"confidence_interval": interval, "left_out": list(self.left_out)}
        return asdict(self) | lists | {"extra_cost": self.extra_cost, "message": self.sentence}

    def __str__(self) -> str:
        return self.sentence

    def _price(self) -> str:
        if self.extra_cost < 0.005:
            return "It costs no more than the best plan found without margins."
        share = f" ({self.extra_cost / self.plain_cost:.1%})" if self.plain_cost else ""
        odds = "" if self.plain_probability is None else f", which holds on {percent(self.plain_probability)} of days"
        return f"The safety costs {self.extra_cost:.2f}{share} over the plan without margins{odds}."


class Evaluated(NamedTuple):
    candidate: Candidate
    result: Stress


def check_reliability(target: Any, noise: Mapping[str, Any] | None = None) -> None:
    if isinstance(target, bool) or not isinstance(target, Real) or not 0 < float(target) <= _HIGHEST_TARGET:
        raise InputError(
            f"reliability: {target!r} is not allowed. Give a share of days above 0 and up to {_HIGHEST_TARGET}, "
            "such as 0.95."
        )
    known = [field.name for field in fields(Spreads)]
    if not isinstance(noise or {}, Mapping):
        raise InputError(f'noise: {noise!r} is not a dict. Write noise={{"travel_cv": 0.3}}.')
    if unknown := [str(key) for key in noise or {} if key not in known]:
        raise InputError(*(f"noise: unknown key {key!r}. {suggest(key, known)}" for key in unknown))
    Spreads(**(noise or {})).by_source()


def plan_reliably(
    scenario: Scenario, target: float, run: Run, *, seed: int, workers: int | None, noise: Mapping[str, Any]
) -> tuple[Outcome, Reliability]:
    """The cheapest plan found that holds on `target` of the days, or else the safest. `noise` holds `Spreads`."""
    check_reliability(target, noise)
    search = _Search(Planner(scenario, run, _PLAIN_SHARE), float(target), seed, workers, noise)
    confirmed = None
    try:
        search.explore()
        confirmed = None if search.planner.interrupted else search.confirm()
    except KeyboardInterrupt:
        search.planner.interrupted = True
    ranked = search.ranked()
    chosen = confirmed.candidate if confirmed else ranked[0].candidate if ranked else search.planner.plain
    return search.planner.finish(chosen), search.report(chosen, confirmed.result if confirmed else None)


class _Search:
    def __init__(
        self, planner: Planner, target: float, seed: int, workers: int | None, noise: Mapping[str, Any]
    ) -> None:
        self.planner, self.target, self.seed, self.workers, self.noise = planner, target, seed, workers, noise
        self.days = max(2 * _SCREENING_DAYS, round(_FAILURES_TO_SEE / (1 - target)))
        self.evaluated: list[Evaluated] = []

    def explore(self) -> None:
        planner = self.planner
        if planner.interrupted or self._holds(self._evaluate(planner.plain)):
            return
        controller = MarginController(planner.plain.audit, Spreads(**self.noise), self.target)
        for left in range(_ROUNDS, 0, -1):
            start = self.ranked()[0].candidate.outcome.plan
            found = planner.attempt(controller.margins, start, max(1 - planner.spent, 0.02) / left)
            if planner.interrupted:
                return
            if found:
                controller.learn(self._evaluate(found))
            else:
                controller.halve()

    def confirm(self) -> Evaluated:
        """Each plan gets days of its own: the days that picked a plan flatter it."""
        passed = [one for one in self.ranked() if self._holds(one.result)] or self.ranked()[:1]
        others = sorted(passed[_CONFIRMATIONS - 1 :], key=lambda one: -one.result.timing_probability)
        confirmed: list[Evaluated] = []
        # The cheapest passed narrowly, so the last chance goes to the safest.
        for number, (candidate, _) in enumerate([*passed[: _CONFIRMATIONS - 1], *others[:1]], start=2):
            confirmed.append(Evaluated(candidate, self._stress(candidate, max(_LEAST_FRESH_DAYS, self.days), number)))
            if self._holds(confirmed[-1].result):
                break
        return max(confirmed, key=lambda one: one.result.timing_probability)

    def ranked(self) -> list[Evaluated]:
        """Those that meet the target, the cheapest first; then the others, the safest first."""
        return sorted(
            self.evaluated, key=lambda one: (-min(one.result.timing_probability, self.target), one.candidate.audit.cost)
        )

    def report(self, chosen: Candidate, fresh: Stress | None) -> Reliability:
        return Reliability(
            target=self.target,
            reached=fresh is not None and self._holds(fresh),
            probability=fresh.timing_probability if fresh else None,
            confidence_interval=wilson(fresh.timing_probability, fresh.runs) if fresh else None,
            days=fresh.runs if fresh else 0,
            cost=chosen.audit.cost,
            plain_cost=self.planner.plain.audit.cost,
            plain_probability=self.evaluated[0].result.timing_probability if self.evaluated else None,
            rounds=len(self.evaluated),
            main_risk=main_risk(fresh.to_dict()) if fresh else None,
            left_out=tuple(entry.customer for entry in chosen.audit.plan.unserved),
        )

    def _evaluate(self, candidate: Candidate) -> Stress:
        plan = candidate.audit.plan
        if same := next((one for one in self.evaluated if one.candidate.audit.plan == plan), None):
            return same.result
        result = self._stress(candidate, _SCREENING_DAYS, 1)
        is_near = 1 - result.timing_probability < 2 * (1 - self.target) + 0.02
        beaten = any(
            self._holds(one.result) and one.candidate.audit.cost <= candidate.audit.cost for one in self.evaluated
        )
        if is_near and not beaten:
            result = self._stress(candidate, self.days, 1)
        self.evaluated.append(Evaluated(candidate, result))
        return result

    def _stress(self, candidate: Candidate, days: int, batch: int) -> Stress:
        scenario, plan, seed = self.planner.scenario, candidate.outcome.plan, self.seed + batch * _SEED_OFFSET
        workers = 1 if self.workers == 1 else None
        return stress(scenario, plan, runs=days, seed=seed, workers=workers, **self.noise)

    def _holds(self, result: Stress) -> bool:
        return result.timing_probability >= self.target
