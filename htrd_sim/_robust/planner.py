"""`solve --buffer`: plans under margins, and gives up as little of them as it takes to serve everyone."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from htrd_sim._audit import Audit, audit, broken_rules
from htrd_sim._robust.crossings import held_for_openings
from htrd_sim._robust.margins import Margins, tighten
from optimizer.outcome import Outcome
from scenarios.checks import amount
from scenarios.errors import listed
from scenarios.plan import Plan, listing_unserved, served_customers
from scenarios.scenario import Scenario

Run = Callable[[Scenario, Plan | None, float], Outcome]
"""Runs the chosen method from a start plan, for a share of the user's budget."""

_WAIVERS = (0.25, 0.5, 0.75, 1.0)
_FALLBACKS = ((1, 0.5), (1, 0), (0.5, 1), (0, 1), (0.5, 0.5), (0, 0))  # the shares of time and energy margin kept
_PROBE = 0.05  # of an attempt's budget
_INSERTION = 1e-6  # so little that the search only places who is missing, and leaves the others their margins
_PLAIN_SHARE = 0.2  # of the budget, for the plan without margins
_LEFT_OUT = "there was no room left for it in this plan"


class Candidate(NamedTuple):
    """A plan that keeps the true scenario's rules, with its audit there."""

    outcome: Outcome
    audit: Audit


class Planner:
    """Starts with a plan without margins: the fallback, the price to compare with, and who can be served at all."""

    def __init__(self, scenario: Scenario, run: Run, share: float) -> None:
        self.scenario, self._run = scenario, run
        plain = run(scenario, None, share)
        self.plain = Candidate(plain, audit(scenario, plain.plan))
        self.wanted = served_customers(scenario, plain.plan)
        self.iterations, self.seconds, self.interrupted = plain.iterations, plain.seconds, plain.interrupted
        self.spent = share

    def attempt(self, margins: Margins, start: Plan, share: float) -> Candidate | None:
        """None if no plan serves as many as the plain one, or if Ctrl-C came before one did."""
        waivers: dict[str, float] = {}
        outcome = self.run(tighten(self.scenario, margins), start, share * _PROBE)
        for waiver in _WAIVERS:
            if self.interrupted or not (missing := self._missing(outcome.plan)):
                break
            waivers |= dict.fromkeys(missing, waiver)
            outcome = self.run(tighten(self.scenario, margins, waivers), outcome.plan, share * _PROBE)
        if not self.interrupted:
            rest = 1 - _PROBE * (1 + len(set(waivers.values())))
            outcome = self.run(tighten(self.scenario, margins, waivers), outcome.plan, share * rest)
        return self.judge(outcome, margins) or self._relax(margins, waivers, outcome.plan, share)

    def run(self, scenario: Scenario, start: Plan, share: float) -> Outcome:
        outcome = self._run(scenario, start, share)
        self.iterations += outcome.iterations
        self.seconds += outcome.seconds
        self.spent += share
        self.interrupted |= outcome.interrupted
        return outcome

    def judge(self, outcome: Outcome, margins: Margins) -> Candidate | None:
        """The plan as it stands in the true scenario, if it is sound there."""
        if len(served_customers(self.scenario, outcome.plan)) < len(self.wanted):
            return None
        plan = listing_unserved(self.scenario, self.plain.outcome.plan, outcome.plan, _LEFT_OUT)
        for quicker in dict.fromkeys((margins.quicker, 0.0)):
            result = audit(self.scenario, held_for_openings(self.scenario, plan, quicker))
            if not broken_rules(result):
                return Candidate(replace(outcome, plan=result.plan.replace(cost=result.cost)), result)
        return None

    def finish(self, chosen: Candidate, *notes: str) -> Outcome:
        """Of the proofs, only those about the true scenario still hold."""
        plain = self.plain.outcome
        return replace(
            chosen.outcome,
            optimal=False,
            infeasible=plain.infeasible,
            bound=plain.bound,
            proof=plain.proof if plain.infeasible else None,
            iterations=self.iterations,
            seconds=self.seconds,
            interrupted=self.interrupted,
            notes=(*plain.notes, *notes),
        )

    def _missing(self, plan: Plan) -> set[str]:
        served = served_customers(self.scenario, plan)
        return self.wanted - served if len(served) < len(self.wanted) else set()

    def _relax(self, margins: Margins, waivers: dict[str, float], plan: Plan, share: float) -> Candidate | None:
        """For what a later deadline cannot cure: a battery, a zone, the horizon or a full fleet."""
        late = {one.where for one in audit(self.scenario, plan).violations if one.kind == "time_window"}
        waivers = {name: waiver for name, waiver in waivers.items() if name not in late}
        for budget in (_INSERTION, share * _PROBE):
            for time, energy in _FALLBACKS:
                if self.interrupted:
                    return None
                easier = tighten(self.scenario, margins.scaled(time, energy), waivers)
                if found := self.judge(self.run(easier, plan, budget), margins.scaled(time, energy)):
                    return found
        return None


def check_buffer(buffer: float) -> float:
    return amount("buffer", buffer, 1, "0.1 for 10%")


def plan_with_buffer(scenario: Scenario, buffer: float, run: Run) -> Outcome:
    """A plan that would still hold if every leg and service took, and every robot used, `buffer` more."""
    buffer = check_buffer(buffer)
    margins = Margins(truck=buffer, robot=buffer, service=buffer, energy=buffer)
    planner = Planner(scenario, run, _PLAIN_SHARE)
    found = None
    try:
        if not planner.interrupted:
            found = planner.attempt(margins, planner.plain.outcome.plan, 1 - _PLAIN_SHARE)
    except KeyboardInterrupt:
        planner.interrupted = True
    chosen = found or planner.plain
    return planner.finish(chosen, *_shortfalls(scenario, margins, chosen, planner.interrupted))


def _shortfalls(scenario: Scenario, margins: Margins, chosen: Candidate, interrupted: bool) -> list[str]:
    """Names where the buffer is missing, as found by a replay of the slower day."""
    slow_day = audit(tighten(scenario, margins), chosen.outcome.plan)
    short = [
        f"{one.kind} of {one.who if one.kind in ('battery', 'horizon') else one.where}"
        for one in broken_rules(slow_day)
    ]
    if not short:
        return []
    why = "The search was interrupted" if interrupted else "No plan was found that serves everyone with the full buffer"
    return [f"{why}, so these have less than {margins.energy * 100:g}%: {listed(short)}."]
