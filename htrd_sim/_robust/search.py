"""`solve --reliability`: plan, simulate, adjust the margins, and confirm on days not seen before."""

from collections.abc import Mapping
from dataclasses import fields
from numbers import Real
from typing import Any, NamedTuple

from htrd_sim._robust.caution import Caution
from htrd_sim._robust.planner import Candidate, Planner, Run
from htrd_sim._robust.reliability import Reliability
from htrd_sim._stress import Stress, stress
from htrd_sim._stress.noise import Spreads
from htrd_sim._stress.result import wilson
from optimizer.outcome import Outcome
from scenarios.errors import InputError, suggest
from scenarios.scenario import Scenario

_HIGHEST_TARGET = 0.999
_PLAIN_SHARE = 0.16
_ROUNDS = 7
_GLANCE_DAYS = 200  # enough to see that a plan is far from the target
_FAILURES_TO_SEE = 50  # at the target, on the days that a plan is tried on
_LEAST_FRESH_DAYS = 2000
_CONFIRMATIONS = 3
_OWN_DAYS = 2**64  # added to the seed, so that these are no days that `htrd stress` can be asked for


class Tried(NamedTuple):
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
        self.days = max(2 * _GLANCE_DAYS, round(_FAILURES_TO_SEE / (1 - target)))
        self.tried: list[Tried] = []

    def explore(self) -> None:
        planner = self.planner
        if planner.interrupted or self._holds(self._try(planner.plain)):
            return
        caution = Caution(planner.plain.audit, Spreads(**self.noise), self.target)
        for left in range(_ROUNDS, 0, -1):
            start = self.ranked()[0].candidate.outcome.plan
            found = planner.attempt(caution.margins, start, max(1 - planner.spent, 0.02) / left)
            if planner.interrupted:
                return
            if found:
                caution.learn(self._try(found))
            else:
                caution.halve()

    def confirm(self) -> Tried:
        """Each plan gets days of its own: the days that picked a plan flatter it."""
        passed = [one for one in self.ranked() if self._holds(one.result)] or self.ranked()[:1]
        others = sorted(passed[_CONFIRMATIONS - 1 :], key=lambda one: -one.result.timing_probability)
        confirmed: list[Tried] = []
        # The cheapest passed narrowly, so the last chance goes to the safest.
        for number, (candidate, _) in enumerate([*passed[: _CONFIRMATIONS - 1], *others[:1]], start=2):
            confirmed.append(Tried(candidate, self._stress(candidate, max(_LEAST_FRESH_DAYS, self.days), number)))
            if self._holds(confirmed[-1].result):
                break
        return max(confirmed, key=lambda one: one.result.timing_probability)

    def ranked(self) -> list[Tried]:
        """Those that meet the target, the cheapest first; then the others, the safest first."""
        return sorted(
            self.tried, key=lambda one: (-min(one.result.timing_probability, self.target), one.candidate.audit.cost)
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
            plain_probability=self.tried[0].result.timing_probability if self.tried else None,
            rounds=len(self.tried),
            main_risk=_main_risk(fresh) if fresh else None,
        )

    def _try(self, candidate: Candidate) -> Stress:
        tours = candidate.outcome.plan.tours
        if same := next((one for one in self.tried if one.candidate.outcome.plan.tours == tours), None):
            return same.result
        result = self._stress(candidate, _GLANCE_DAYS, 1)
        is_near = 1 - result.timing_probability < 2 * (1 - self.target) + 0.02
        beaten = any(self._holds(one.result) and one.candidate.audit.cost <= candidate.audit.cost for one in self.tried)
        if is_near and not beaten:
            result = self._stress(candidate, self.days, 1)
        self.tried.append(Tried(candidate, result))
        return result

    def _stress(self, candidate: Candidate, days: int, batch: int) -> Stress:
        scenario, plan, seed = self.planner.scenario, candidate.outcome.plan, self.seed + batch * _OWN_DAYS
        workers = 1 if self.workers == 1 else None
        return stress(scenario, plan, runs=days, seed=seed, workers=workers, **self.noise)

    def _holds(self, result: Stress) -> bool:
        return result.timing_probability >= self.target


def _main_risk(result: Stress) -> str | None:
    facts = result.to_dict()
    risks = [(one["late_probability"], f"lateness at {one['customer']}") for one in facts["customers"]]
    risks += [(one["banned_probability"], f"a closed zone at {one['customer']}") for one in facts["customers"]]
    risks += [(one["flat_probability"], f"the battery on the trip to {one['customers'][-1]}") for one in facts["trips"]]
    risks += [(one["overstay_probability"], f"an overstay in the zone {one['zone']}") for one in facts["zones"]]
    risks += [(one["overtime_probability"], f"the late return of {one['actor']}") for one in facts["tours"]]
    chance, words = max(risks, default=(0.0, ""))
    return words if chance else None
