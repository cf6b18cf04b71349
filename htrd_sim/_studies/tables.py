"""A study's tables: of runs, of scenarios, of variants, of convergence and of operators."""

import math
from typing import Any

import numpy as np
import pandas as pd

from htrd_sim._studies.cases import Design
from htrd_sim._studies.jobs import CURVE_SHARES
from htrd_sim._studies.runs import Run

PROOFS = ("optimal", "impossible")
_SAME_COST = 1e-5
_ENOUGH_SCENARIOS = 5  # with fewer, an interval over them is too wide to say anything
_OPERATOR_COUNTS = ["uses", "accepted", "improved", "new_best"]


def results_table(runs: list[Run], files: list[dict[str, str]]) -> pd.DataFrame:
    rows = pd.DataFrame([_row(run) | names for run, names in zip(runs, files, strict=True)])
    return rows.astype({"cost": float, "bound": float, "co2_kg": float})


def _row(run: Run) -> dict[str, Any]:
    checked, searches = run.answers[-1]["audit"], [answer["search"] for answer in run.answers if "search" in answer]
    status = searches[-1]["status"]
    return {
        "scenario": run.case.name,
        "variant": run.variant.name,
        "seed": run.seed,
        "cost": checked["cost"],
        "feasible": checked["feasible"],
        "status": "feasible" if checked["feasible"] and status != "optimal" else status,
        **checked,
        "bound": searches[-1]["bound"],
        "iterations": sum(search["iterations"] for search in searches),
        "seconds": round(sum(search["seconds"] for search in searches), 3),
        "group": run.case.group,
        "baseline": run.variant.baseline,
        **run.variant.columns,
        "plan_from": run.plan_from,
        "left_out": ", ".join(run.case.left_out),
    }


def paired(design: Design, results: pd.DataFrame) -> pd.DataFrame:
    """The runs that can be compared with their baseline's of the same scenario and seed: `value` and `base`."""
    rows = results.assign(value=results[design.measure])
    bases = rows[rows["status"] == "optimal"] if design.needs_proved_baseline else rows
    bases = bases[["scenario", "variant", "seed", "value"]].rename(columns={"variant": "baseline", "value": "base"})
    return rows.merge(bases, on=["scenario", "baseline", "seed"]).dropna(subset=["value", "base"])


def scenarios_table(design: Design, results: pd.DataFrame) -> pd.DataFrame:
    """The paper's form: a row for each scenario and variant, with the best and the mean of its seeds."""
    keys = ["group", "scenario", "variant"]
    rows = results.groupby(keys, sort=False).agg(
        runs=("seed", "size"),
        feasible=("feasible", "sum"),
        best_cost=("cost", "min"),
        mean_cost=("cost", lambda costs: costs.mean(skipna=False)),
        mean_seconds=("seconds", "mean"),
    )
    if "optimum" in results:  # published in cents
        rows["optimum"], costs = results.groupby(keys)["optimum"].first(), rows.round(2)
    elif design.needs_proved_baseline:
        rows["optimum"], costs = paired(design, results).groupby(keys)["base"].first(), rows
    for kind in ("best", "mean") if "optimum" in rows else ():
        rows[f"{kind}_gap_pct"] = 100 * (costs[f"{kind}_cost"] / rows["optimum"] - 1)
    return rows.reset_index().round(4)


def summary_table(design: Design, results: pd.DataFrame, scenarios: pd.DataFrame) -> pd.DataFrame:
    pairs = paired(design, results)
    rows = []
    for (group, variant), runs in results.groupby(["group", "variant"], sort=False):
        own, whole = pairs[(pairs["group"] == group) & (pairs["variant"] == variant)], runs["feasible"].all()
        failed = runs[~runs["feasible"]]
        gaps = scenarios[(scenarios["group"] == group) & (scenarios["variant"] == variant)].filter(like="_gap_pct")
        rows.append(
            {
                "group": group,
                "variant": variant,
                "runs": len(runs),
                "feasible": int(runs["feasible"].sum()),
                "mean_cost": runs["cost"].mean() if whole else math.nan,
                **dict(zip(("change_pct", "low_pct", "high_pct"), change_with_interval(own), strict=True)),
                "baseline": runs["baseline"].iloc[0],
                "compared": len(own),
                "no_worse": int((own["value"] <= own["base"] + _SAME_COST).sum()),
                "proved": int(runs["status"].isin(PROOFS).sum()),
                "mean_seconds": runs["seconds"].mean(),
                "mean_truck_km": runs["truck_km"].mean() if whole else math.nan,
                "reason": "" if whole else f"{failed['scenario'].iloc[0]}: {failed['reason'].iloc[0]}",
                "mean_robots": (runs["hub_robots"] + runs["onboard_robots"]).mean() if whole else math.nan,
                "mean_hubs": runs["hubs_used"].mean() if whole else math.nan,
                "mean_co2_kg": runs["co2_kg"].mean() if whole else math.nan,
                "scenarios": own["scenario"].nunique(),
                **dict(zip(("scenarios_low_pct", "scenarios_high_pct"), interval_over_scenarios(own), strict=True)),
                **{str(name): gaps[name].mean() if whole else math.nan for name in gaps},
            }
        )
    return pd.DataFrame(rows).round(4)


def change_with_interval(pairs: pd.DataFrame) -> tuple[float, float, float]:
    """The change of the mean in per cent, and its 95% interval over the seeds, with the scenarios held fixed."""
    from scipy.special import stdtrit

    means = pairs.groupby("scenario")[["value", "base"]].mean().sum()
    if not means["base"]:
        return math.nan, math.nan, math.nan
    ratio = means["value"] / means["base"]
    residuals = (pairs["value"] - ratio * pairs["base"]).groupby(pairs["scenario"])
    seeds = residuals.count().to_numpy()
    variances = residuals.var().to_numpy() / seeds
    change = 100 * (ratio - 1)
    if (seeds < 2).any():
        return change, math.nan, math.nan
    if variances.sum() < 1e-18:
        return change, change, change
    freedom = variances.sum() ** 2 / (variances**2 / (seeds - 1)).sum()  # Welch and Satterthwaite
    half = 100 * stdtrit(freedom, 0.975) * math.sqrt(variances.sum()) / means["base"]
    return change, change - half, change + half


def interval_over_scenarios(pairs: pd.DataFrame) -> tuple[float, float]:
    """The 95% interval of the same change, with the scenarios taken as a sample: a paired t interval of a ratio.

    Each scenario's mean holds its own luck in the search, so this covers both.
    """
    from scipy.special import stdtrit

    means = pairs.groupby("scenario")[["value", "base"]].mean()
    if len(means) < 2 or not means["base"].sum():
        return math.nan, math.nan
    ratio = means["value"].sum() / means["base"].sum()
    error = (means["value"] - ratio * means["base"]).std() / math.sqrt(len(means)) / means["base"].mean()
    half = stdtrit(len(means) - 1, 0.975) * error
    return 100 * (ratio - half - 1), 100 * (ratio + half - 1)


def shown_interval(summary: pd.DataFrame) -> tuple[str, str, str]:
    """What the interval of figures and printed tables is over, and its two columns."""
    if summary.groupby("group")["scenarios"].max().min() >= _ENOUGH_SCENARIOS:
        return "scenarios", "scenarios_low_pct", "scenarios_high_pct"
    return "seeds", "low_pct", "high_pct"


def operators_table(runs: list[Run]) -> pd.DataFrame:
    """For each variant, the counts of each operator over all its runs, and the mean of its last weights."""
    keys = ["group", "variant", "operator", "kind"]
    records = [
        {"group": run.case.group, "variant": run.variant.name, **row}
        for run in runs
        for row in run.answers[-1].get("operators", ())
    ]
    rows = pd.DataFrame(records, columns=[*keys, *_OPERATOR_COUNTS, "weight"]).astype({"weight": float})
    totals = dict.fromkeys(_OPERATOR_COUNTS, "sum") | {"weight": "mean"}
    return rows.groupby(keys, sort=False, as_index=False).agg(totals).round(4)


def convergence_table(runs: list[Run]) -> pd.DataFrame:
    """The mean best cost of each variant along the search, from where all its runs serve everyone."""
    members: dict[tuple[str, str], list[Run]] = {}
    for run in runs:
        members.setdefault((run.case.group, run.variant.name), []).append(run)
    rows = []
    for (group, variant), some in members.items():
        answers = [run.answers[-1] for run in some]
        for axis, total in (("iteration", "iterations"), ("seconds", "seconds")):
            curves = [answer["convergence"].get(axis, [None] * len(CURVE_SHARES)) for answer in answers]
            steps = CURVE_SHARES * np.mean([answer["search"][total] for answer in answers])
            costs = np.array(curves, dtype=float).mean(axis=0)
            rows += [(group, variant, axis, step, cost) for step, cost in zip(steps, costs, strict=True)]
    return pd.DataFrame(rows, columns=["group", "variant", "axis", "at", "mean_best"]).dropna().round(4)
