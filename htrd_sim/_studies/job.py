"""One job: take the best of some plans that is sound in a scenario, search on from it, and audit the answer."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from htrd_sim._audit import Audit, audit
from htrd_sim._solve import Result, solve
from htrd_sim._studies.store import digest, product_digest, scenario_digest
from scenarios.errors import InputError
from scenarios.plan import Plan
from scenarios.scenario import Scenario

Answer = dict[str, Any]
"""As JSON holds it: the `plan`, the `audit`'s columns of results.csv and, unless it only chose, the `search`'s."""

DECIMALS = 6
USAGE = ("trucks", "sorties", "hub_trips", "served_by_truck", "served_by_sortie", "served_by_hub_trip")
USAGE_AMOUNTS = ("truck_km", "robot_km", "paid_hours")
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
        return digest(
            [product_digest(), scenario_digest(self.scenario), self.options, self.plans, self.keeps_convergence]
        )


def run_job(job: Job, product: str | None = None) -> Answer:
    """`product` is the digest of the program that asks, where that may be another installation."""
    if product not in (None, product_digest()):
        raise InputError("scheduler: the cluster runs another version of htrd-sim. Install this one on its workers.")
    best = _best(job.scenario, [Plan.from_dict(plan) for plan in job.plans]) if job.plans else None
    if job.options is None:
        assert best is not None
        return _answer(best)
    result = solve(job.scenario, start=best.plan if best else None, workers=1, **job.options)
    if result.interrupted:  # `solve` has caught it, but half a search is no result
        raise KeyboardInterrupt
    curves = {"convergence": _curves(result)} if job.keeps_convergence else {}
    return _answer(result.audit) | {"search": _search_columns(result), "notes": result.notes} | curves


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
        **{name: usage[name] for name in USAGE},
        **{name: round(usage[name], DECIMALS) for name in USAGE_AMOUNTS},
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
