"""`solve`: plans a scenario by the chosen method, and audits the answer."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from htrd_sim import __version__
from htrd_sim._audit import check_arguments, restated
from htrd_sim._robust import Candidate, check_buffer, check_reliability, plan_reliably, plan_with_buffer
from htrd_sim._solve.departures import leaving_later
from htrd_sim._solve.from_now import check_now, plan_from_now
from htrd_sim._solve.progress import reporting
from htrd_sim._solve.result import Result
from htrd_sim._solve.settings import SEARCHES, Settings
from htrd_sim._solve.start import fitted
from htrd_sim._solve.vetting import vetted
from optimizer import exact
from optimizer.outcome import OnProgress, Outcome
from optimizer.paper.own_operators import GivenOperators
from optimizer.paper.parameters import ADAPTIVE_METHODS
from scenarios.errors import InputError
from scenarios.plan import Origin, Plan, short_form
from scenarios.scenario import Scenario

__all__ = ["ADAPTIVE_METHODS", "SEARCHES", "Result", "Settings", "solve"]

_LEAST_FINAL_SHARE = 0.05  # of the budget; a shorter run under margins is only a probe
_WARM_ITERATIONS = 1500  # for each customer, before an exact method
_WARM_ITERATIONS_PER_SECOND = 10_000  # of the time limit at most, which leaves most of it to the proof


def solve(
    scenario: Scenario,
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    method: str = "alns",
    start: Plan | None = None,
    now: float | str | None = None,
    delay: Mapping[int, float | str] | None = None,
    buffer: float = 0.0,
    reliability: float | None = None,
    noise: Mapping[str, float | None] | None = None,
    adaptive: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    destroy: GivenOperators | None = None,
    repair: GivenOperators | None = None,
    select: Callable[..., Any] | None = None,
    accept: Callable[..., Any] | None = None,
    stop: Callable[..., Any] | None = None,
    solver: str | None = None,
    inequalities: str | Iterable[str] | None = None,
    copies: int | None = None,
    progress: bool = False,
) -> Result:
    """Plan the scenario and audit the plan. Whoever cannot be served is listed in `plan.unserved`, with the reason.

    Args:
        seconds: The time limit, without compiling. The default suits the scenario's size. Ctrl-C keeps the best plan.
        iterations: Instead of `seconds`, for each worker. With the same seed and workers it gives the same plan.
        seed: Of the random numbers. Another one gives another search.
        workers: Searches side by side. By default all cores in a timed "alns" run, and otherwise one.
        method: "alns" (the best plans), "paper" (the paper's ALNS), "exact" (proofs) or "milp" (the paper's model).
        start: A plan to continue from. What breaks a rule in it is mended, and a sound one is never made worse.
            Orders, sites and zones that the scenario no longer has are dropped from it, with a note.
        now: Keep all that `start` has begun by this hour, such as "10:30", and plan the rest of the day again.
        delay: With `now`, how far trucks are behind, by the tour's number from 1: `{2: "0:20"}`.
        buffer: Plan as if all times and energy were this much higher, such as 0.1.
        reliability: Plan until the plan holds on this share of simulated days, such as 0.95.
        noise: The spreads of those days, named as in `stress`: `{"travel_cv": 0.3}`.
        adaptive: "AM1" to "AM4", for the method "paper".
        parameters: For "paper", those that differ from the published ones: `{"cooling": 0.99}`. See
            docs/paper-alns.md#parameters.
        destroy, repair: For "paper", operators of your own beside the built-in ones: functions of a `PlanView`, in a
            list or in a dict by name. See docs/extending.md.
        select, accept, stop: Rules of your own for "alns" and "paper"; see docs/extending.md#your-own-rules.
        solver, inequalities, copies: For "exact" and "milp"; see docs/exact.md.
        progress: Show a progress bar on stderr.

    Returns:
        A `Result`: the plan, its audit, and how the search went.

    Raises:
        InputError: An option is not allowed or does not suit the method, or a rule or operator is used wrongly.

    Example:
        >>> result = htrd.solve(htrd.generate("ssr", seed=1), iterations=2000)
        >>> result.status, len(result.plan.unserved)
        ('feasible', 0)
    """
    check_arguments(scenario, Plan(tours=()) if start is None else start, "start")
    if isinstance(inequalities, Iterator):
        inequalities = tuple(inequalities)  # they are read more than once
    settings = Settings(
        method,
        seconds,
        iterations,
        seed,
        workers,
        adaptive,
        select,
        accept,
        stop,
        solver,
        inequalities,
        copies,
        parameters,
        destroy,
        repair,
    )
    settings.check(scenario)
    _check_margins(buffer, reliability, noise)
    hour, delays = -math.inf, dict[int, float]()
    if now is not None or delay:
        hour, delays = check_now(scenario, start, now, delay, settings, bool(buffer) or reliability is not None)
    has_begun = hour > scenario.horizon[0] or any(delays.values())
    start, notes = (None, ()) if start is None else fitted(scenario, start, has_begun=has_begun)
    safety = None
    with reporting(progress) as report:

        def run(variant: Scenario, plan: Plan | None, share: float) -> Outcome:
            found = _run_method(variant, settings, plan or start, share, report)
            found = leaving_later(variant, found) if share >= _LEAST_FINAL_SHARE else found
            # The plan without margins decides who must be served, so it may not fall behind the start either.
            return _audited(scenario, found, start).outcome if plan is None and start is not None else found

        if has_begun and start is not None:
            outcome, verdict = plan_from_now(scenario, start, hour, delays, settings, report)
        elif reliability is not None:
            outcome, safety = plan_reliably(
                scenario, reliability, run, seed=int(seed), workers=workers, noise=noise or {}
            )
        elif buffer:
            outcome = plan_with_buffer(scenario, buffer, run)
        else:
            outcome = leaving_later(scenario, _run_method(scenario, settings, start, 1.0, report))
    if not has_begun:
        outcome, verdict = _audited(scenario, outcome, None if buffer or safety else start)
    outcome = replace(outcome, notes=(*notes, *outcome.notes))
    made = Origin(
        method=method,
        seed=int(seed),
        iterations=outcome.iterations,
        workers=1 if has_begun else settings.worker_count,
        buffer=buffer or None,
        version=__version__,
        **settings.record(scenario),
    )
    return Result(outcome, restated(verdict, cost=round(verdict.cost, 6), made=made), safety)


def _audited(scenario: Scenario, outcome: Outcome, start: Plan | None) -> Candidate:
    """A first Ctrl-C that comes just after the search must not cost its plan."""
    try:
        return vetted(scenario, outcome, start)
    except KeyboardInterrupt:
        if outcome.interrupted:
            raise
        return vetted(scenario, replace(outcome, interrupted=True), start)


def _check_margins(buffer: float, reliability: float | None, noise: Mapping[str, float | None] | None) -> None:
    check_buffer(buffer)
    if reliability is None:
        if noise:
            raise InputError(f"noise: {noise!r} is used only with a reliability. Give one, such as 0.95.")
        return
    if buffer:
        raise InputError(f"buffer ({buffer!r}) and reliability ({reliability!r}) are both given. Give one of them.")
    check_reliability(reliability, noise)


def _run_method(
    scenario: Scenario, settings: Settings, start: Plan | None, share: float, report: OnProgress
) -> Outcome:
    """For this share of the budget. An exact method starts from the search's plan."""
    from optimizer.alns import search  # Numba is slow to import, and bad input need not wait for it

    seconds = settings.time_limit(scenario) * share
    iterations = None if settings.iterations is None else math.ceil(settings.iterations * share)
    if settings.method not in SEARCHES and iterations is None:
        iterations = min(_WARM_ITERATIONS * len(scenario.customers), int(_WARM_ITERATIONS_PER_SECOND * seconds))
    searched = scenario if settings.method in SEARCHES else exact.as_modelled(scenario)
    if start is not None and searched is not scenario and short_form(start).shifts:
        start = None  # it may pool goods; the caller keeps it if nothing beats it
    found = search(
        searched,
        seconds=seconds,
        iterations=iterations,
        seed=int(settings.seed),
        workers=settings.worker_count,
        start=start,
        on_progress=report,
        **_strategy(settings),
    )
    if settings.method in SEARCHES or found.interrupted:
        return found
    prove = exact.solve_arcs if settings.method == "milp" else exact.solve_tours
    left = max(0.0, seconds - found.seconds)
    try:
        proved = prove(scenario, start=found.plan, seconds=left, on_progress=report, **settings.exact_options)
    except KeyboardInterrupt:  # while the proof was being set up
        return replace(found, interrupted=True)
    return replace(
        proved,
        iterations=found.iterations,
        seconds=found.seconds + proved.seconds,
        convergence=found.convergence,
        operators=found.operators,
    )


def _strategy(settings: Settings) -> dict[str, Any]:
    from optimizer.stepping.ruled_search import Rules, ruled_search

    rules = Rules(settings.select, settings.accept, settings.stop)
    if settings.method == "paper":
        from optimizer.paper.algorithm import compile_paper_kernel, paper_search

        strategy = partial(
            paper_search,
            adaptive=settings.adaptive_method,
            rules=rules,
            parameters=settings.paper_parameters,
            own=settings.own_operators,
        )
        return {"strategy": strategy, "compile_strategy": compile_paper_kernel}
    return {"strategy": partial(ruled_search, rules)} if settings.has_rules else {}
