"""Plans every variant so that luck in the search does not pass for a difference between them.

Each variant is searched afresh with half its budget, and with the other half from the best of all variants' plans
that is sound in it. In the end each takes the best sound plan of all. As all choose from the same plans, a looser
variant never costs more than a tighter one, and the audit, not a list of ours, decides which is which. Seeds never
share plans, so they stay independent.
"""

from dataclasses import dataclass
from typing import Any

from htrd_sim._solve import SEARCHES
from htrd_sim._studies.cases import Case, Design, Variant
from htrd_sim._studies.fingerprint import digest
from htrd_sim._studies.jobs import Answer, Job, Runner
from htrd_sim._studies.options import Options, check_for, combined
from optimizer.limits import default_seconds
from scenarios.errors import InputError

_EXACT_SECONDS = 60.0


@dataclass
class Run:
    """One variant with one seed. `answers` has an entry for each stage so far."""

    case: Case
    variant: Variant
    seed: int
    options: dict[str, Any]
    answers: list[Answer]
    plan_from: str

    @property
    def plan(self) -> dict[str, Any]:
        return dict(self.answers[-1]["plan"])


def planned_runs(design: Design, cases: list[Case], seeds: int, options: Options) -> list[Run]:
    """Raises `InputError` for what `solve` would refuse later."""
    runs = []
    for case in cases:
        methods = {one.options["method"] for one in case.variants if isinstance(one.options.get("method"), str)}
        for variant in case.variants:
            chosen = combined(options, variant.options, methods)
            try:
                check_for(variant.scenario, chosen)
            except InputError as error:
                raise error.within(f"search {variant.name!r}") if variant.is_users_search else error from None
            chosen, first = _with_budget(design, chosen, case), int(options.get("seed", 0))
            for seed in range(first, first + seeds):
                runs.append(
                    Run(case, variant, seed, chosen | {"seed": variant.options.get("seed", seed)}, [], variant.name)
                )
    return runs


def _with_budget(design: Design, options: Options, case: Case) -> Options:
    """Spelled out, so that all variants get the same and a job's key holds it."""
    seconds, iterations = options.get("seconds"), options.get("iterations")
    if seconds is None and options["method"] not in SEARCHES:
        seconds = _EXACT_SECONDS
    elif seconds is None and iterations is None and design.iterations is not None:
        iterations = design.iterations(case.variants[0].scenario)
    elif seconds is None and iterations is None:
        seconds = max(default_seconds(variant.scenario) for variant in case.variants)
    return options | {
        "seconds": None if seconds is None else float(seconds),
        "iterations": None if iterations is None else int(iterations),
    }


def solve_runs(design: Design, runs: list[Run], runner: Runner, *, shares_plans: bool) -> None:
    def stage(title: str, jobs: list[Job]) -> None:
        for run, answer in zip(runs, runner.run(title, jobs), strict=True):
            run.answers.append(answer)

    def sharing(options: list[Any]) -> list[Job]:
        pools = _pools(runs)
        return [
            Job(run.variant.scenario, asked, (run.plan, *(other.plan for other in pools[run.case.name, run.seed])))
            for run, asked in zip(runs, options, strict=True)
        ]

    if not shares_plans or runs[0].options["method"] not in SEARCHES:
        stage("Solving", [Job(run.variant.scenario, run.options, (), design.keeps_convergence) for run in runs])
    else:
        stage("Searching afresh", [Job(run.variant.scenario, _half(run.options, 0)) for run in runs])
        stage("Searching on from the best plans", sharing([_half(run.options, 1) for run in runs]))
    if shares_plans:
        pools = _pools(runs)
        stage("Auditing each plan in each variant", sharing([None] * len(runs)))
        for run in runs:
            routes, finders = _routes(run.answers[-1]), [run, *pools[run.case.name, run.seed]]
            run.plan_from = next(one.variant.name for one in finders if _routes(one.answers[-2]) == routes)


def _routes(answer: Answer) -> list[Any]:
    return [answer["plan"]["tours"], answer["plan"].get("shifts")]


def _half(options: dict[str, Any], round_up: int) -> dict[str, Any]:
    if options["iterations"] is None:
        return options | {"seconds": options["seconds"] / 2}
    return options | {"iterations": (options["iterations"] + round_up) // 2}


def _pools(runs: list[Run]) -> dict[tuple[str, int], list[Run]]:
    """For each case and seed, a run for each different plan that serves everyone."""
    pools: dict[tuple[str, int], dict[str, Run]] = {}
    for run in runs:
        pool = pools.setdefault((run.case.name, run.seed), {})
        if run.answers[-1]["audit"]["feasible"]:
            pool.setdefault(digest(_routes(run.answers[-1])), run)
    return {key: [pool[name] for name in sorted(pool)] for key, pool in pools.items()}
