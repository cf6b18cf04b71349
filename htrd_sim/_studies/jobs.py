"""A study's jobs, and the cache on disk that lets it resume.

A job takes the best of some plans that is sound in a scenario, searches on from it, and audits the answer.
"""

import hashlib
import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from htrd_sim._audit import Audit, audit
from htrd_sim._jobs import cores, run_jobs
from htrd_sim._progress import counting
from htrd_sim._solve import Result, solve
from htrd_sim._studies.fingerprint import digest, options_digest, product_digest
from scenarios.errors import InputError
from scenarios.files import write_text
from scenarios.plan import Plan
from scenarios.scenario import Depot, Scenario

Answer = dict[str, Any]
"""As JSON holds it: the `plan`, the `audit`'s columns of results.csv and, unless it only chose, the `search`'s."""

DECIMALS = 6
_USAGE = (
    *("trucks", "sorties", "hub_trips", "served_by_truck", "served_by_sortie", "served_by_hub_trip"),
    *("truck_km", "robot_km", "paid_hours", "hubs_used", "hub_robots", "onboard_robots", "robot_hours", "co2_kg"),
)
CURVE_SHARES = np.linspace(0, 1, 101)


@dataclass(frozen=True)
class Job:
    """`plans` begin with the variant's own. Without `options` for `solve`, the job only chooses among them."""

    scenario: Scenario
    options: Mapping[str, Any] | None
    plans: tuple[dict[str, Any], ...] = ()
    keeps_convergence: bool = False

    def key(self) -> str:
        """Everything that the answer depends on."""
        scenario = hashlib.sha256(self.scenario.model_dump_json().encode()).hexdigest()
        options = None if self.options is None else options_digest(self.options)
        return digest([product_digest(), scenario, options, self.plans, self.keeps_convergence])


def run_job(job: Job, product: str | None = None) -> Answer:
    """`product` is the digest of the program that asks, where that may be another installation."""
    if product not in (None, product_digest()):
        raise InputError("scheduler: the cluster runs another version of htrd-sim. Install this one on its workers.")
    best = _best(job.scenario, [Plan.from_dict(plan) for plan in job.plans]) if job.plans else None
    if job.options is None:
        assert best is not None
        return _answer(best)
    # A rule with a memory must begin each run afresh, here as in a worker.
    options = cloudpickle.loads(cloudpickle.dumps(dict(job.options)))
    result = solve(job.scenario, workers=1, **options | ({"start": best.plan} if best else {}))
    if result.interrupted:  # `solve` has caught it, but half a search is no result
        raise KeyboardInterrupt
    answer: Answer = _answer(result.audit)
    answer |= {"search": _search_columns(result), "notes": list(result.notes)}
    if result.reliability is not None:
        answer["audit"]["reliability"] = result.reliability.probability
        answer["notes"] += [] if result.reliability.reached else [result.reliability.sentence]
    if job.keeps_convergence:
        answer |= {"convergence": _curves(result), "operators": json.loads(result.operators.to_json(orient="records"))}
    return answer


def _best(scenario: Scenario, plans: list[Plan]) -> Audit:
    """Another variant's plan counts only if it is sound here and serves everyone. A tie goes to the variant's own."""
    audits = [audit(scenario, plans[0])]
    for plan in plans[1:]:
        with suppress(InputError):  # it stops at a site that this variant lacks
            audits += [other] if (other := audit(scenario, plan)).feasible else []
    return min(audits, key=lambda one: (not one.feasible, round(one.cost, DECIMALS)))


def _answer(checked: Audit) -> Answer:
    cost, usage = round(checked.cost, DECIMALS), checked.usage
    columns = {
        "cost": cost if checked.feasible else None,  # leaving customers out must never look cheap
        "feasible": checked.feasible,
        "unserved": usage["customers"] - usage["served"],
        "reason": _reason(checked),
        **{name: round(usage[name], DECIMALS) if name in usage else None for name in _USAGE},
    }
    return {"plan": checked.plan.replace(cost=cost).to_dict(), "audit": columns}


def _reason(checked: Audit) -> str:
    left_out = sorted(checked.plan.unserved, key=lambda entry: entry.kind != "impossible")
    if not left_out:
        return "" if checked.feasible else checked.violations[0].message
    others = f" ({len(left_out) - 1} more unserved)" if len(left_out) > 1 else ""
    return f"{left_out[0].customer}{others}: {left_out[0].reason}"


def _search_columns(result: Result) -> dict[str, Any]:
    impossible = result.proved_infeasible or any(entry.kind == "impossible" for entry in result.plan.unserved)
    return {
        "status": "impossible" if impossible else result.status,
        "bound": None if result.bound is None else round(float(result.bound), DECIMALS),
        "iterations": int(result.iterations),
        "seconds": round(result.seconds, 3),
    }


def _curves(result: Result) -> dict[str, list[float | None]]:
    """The best cost at even steps of the iterations and of the time; None until everyone is served."""
    rows = result.convergence
    if rows.empty:
        return {}
    costs = [None if unserved else float(best) for best, unserved in zip(rows["best"], rows["unserved"], strict=True)]
    curves: dict[str, list[float | None]] = {}
    for axis, end in (("iteration", result.iterations), ("seconds", result.seconds)):
        reached = np.searchsorted(rows[axis].to_numpy(), CURVE_SHARES * end, side="right")
        curves[axis] = [costs[count - 1] if count else None for count in reached]
    return curves


@dataclass
class Runner:
    """Runs the jobs that `folder` has no answer to, and saves each answer there under its job's key."""

    folder: Path
    workers: int | None
    scheduler: str | None
    progress: bool
    jobs_run: int = 0
    jobs_reused: int = 0
    _answers: dict[str, Answer] = field(default_factory=dict)

    def run(self, title: str, jobs: list[Job]) -> list[Answer]:
        """Equal jobs run once."""
        keys = [job.key() for job in jobs]
        new = {key: job for key, job in zip(keys, jobs, strict=True) if key not in self._answers}
        kept = {key: answer for key in new if (answer := self._load(key)) is not None}
        waiting = [key for key in new if key not in kept]
        self._answers |= kept
        self.jobs_reused += len(kept)
        if self.progress:
            print(f"{title}: {len(new):,} jobs, {len(kept):,} of them kept from before.", file=sys.stderr, flush=True)
        with counting(title, len(new), shown=self.progress, in_logs=True) as show:
            for done, (number, answer) in enumerate(self._finishing([new[key] for key in waiting]), len(kept) + 1):
                self._answers[waiting[number]] = answer
                if not answer.get("notes"):  # a note tells of a mishap, such as a solver's crash, that may not recur
                    self._save(waiting[number], answer)
                self.jobs_run += 1
                show(done)
        return [self._answers[key] for key in keys]

    def _load(self, key: str) -> Answer | None:
        """None also for a file that is damaged or was edited."""
        try:
            kept = json.loads((self.folder / f"{key}.json").read_bytes())
            return kept["answer"] if kept["check"] == digest([key, kept["answer"]]) else None
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            return None

    def _save(self, key: str, answer: Answer) -> None:
        write_text(self.folder / f"{key}.json", json.dumps({"check": digest([key, answer]), "answer": answer}))

    def _finishing(self, jobs: list[Job]) -> Iterator[tuple[int, Answer]]:
        if not jobs:
            return
        if self.scheduler is None and (self.workers or cores()) > 1:
            _compile_searches(jobs)
        function = partial(run_job, product=None if self.scheduler is None else product_digest())
        answers = run_jobs(function, jobs, workers=self.workers, scheduler=self.scheduler)
        with closing(answers):  # type: ignore[type-var]
            yield from answers


def _compile_searches(jobs: list[Job]) -> None:
    """Once and here, rather than in every worker at the same time."""
    for method in {job.options["method"] for job in jobs if job.options}:
        solve(Scenario(depot=Depot(id="D", x=0, y=0)), iterations=0, method="paper" if method == "paper" else "alns")
