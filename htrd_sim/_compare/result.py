"""What `compare` returns, and its words for the terminal, the page and a notebook alike."""

import json
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from htrd_sim._audit import broken_rules
from htrd_sim._audit.summary import COST_PARTS
from htrd_sim._stress import Stress
from htrd_sim._wording import TextTable, counted, notebook_html, percent
from scenarios.errors import listed
from scenarios.files import FilePath

_SAME = 1e-9


class Measure(NamedTuple):
    """`scale` turns a share into per cent. An `optional` one is not shown where it is 0 for every plan."""

    words: str
    decimals: int = 2
    optional: bool = True
    scale: int = 1


MEASURES = {
    "on_time_share": Measure("Orders on time (%)", 1, False, 100),
    "cost": Measure("Cost", 2, False),
    **{name: Measure(words) for name, words in COST_PARTS.items()},
    "truck_km": Measure("Truck km", 1, False),
    "zone_km": Measure("Truck km in zones", 2, False),
    "zone_hours": Measure("Truck hours in zones", 2, False),
    "robot_km": Measure("Robot km", 1),
    "co2_kg": Measure("CO2 (kg)", 2, False),
    "trucks": Measure("Trucks", 1, False),
    "robots": Measure("Robots", 1),
    "hubs_used": Measure("Hubs", 1),
    "stranded_robots": Measure("Stranded robots"),
}


class Cell(NamedTuple):
    """One plan's figure in words. `change` and `interval` are empty where there is none."""

    value: str
    change: str
    interval: str


class Comparison:
    """Plans on the same random days. Units are km, hours and kg; costs are in the currency of the scenarios' prices.

    Attributes:
        table: A row for each `measure` and `plan`: its `mean` over the days, the `difference` from the first plan's,
            and that difference's paired 95% interval, `low` to `high`, which is empty where it is not random.
        days: A row for each `plan` and `day`, with a column for each measure.
        tests: Each plan's `Stress`, by name.
        notes: Sentences on what makes the plans hard to compare.
    """

    def __init__(self, tests: dict[str, Stress]) -> None:
        self.tests = tests
        days = pd.concat([_days(name, test, tests) for name, test in tests.items()], ignore_index=True)
        self.days = days[["plan", "day", *(name for name in MEASURES if name in days)]]
        columns = ["measure", "plan", "mean", "difference", "low", "high"]
        self.table = pd.DataFrame(_rows(self.days), columns=columns)
        self.notes = list(_notes(tests))

    def to_dict(self) -> dict[str, Any]:
        """What `htrd compare --json` prints."""
        first = next(iter(self.tests.values()))
        records = json.loads(self.table.to_json(orient="records", double_precision=15))
        plans = [
            {
                "name": name,
                "feasible": test.audit.feasible,
                "planned_cost": test.audit.cost,
                "mean_cost": test.mean_cost,
                "orders": dict(test.counts),
                "measures": {
                    row["measure"]: {key: row[key] for key in ("mean", "difference", "low", "high")}
                    for row in records
                    if row["plan"] == name
                },
            }
            for name, test in self.tests.items()
        ]
        return {"runs": first.runs, "seed": first.seed, "policy": first.policy, "plans": plans, "notes": self.notes}

    def report(self, path: FilePath) -> None:
        """Write it as one HTML page, with a map of each plan."""
        from htrd_sim._report.comparison import write_comparison

        write_comparison(self, path)

    def __repr__(self) -> str:
        return f"<Comparison of {listed(list(map(repr, self.tests)))}>"

    def _repr_html_(self) -> str:
        return notebook_html(*verdicts(self), text_table(self), method(self), *self.notes)


def _days(name: str, test: Stress, tests: dict[str, Stress]) -> pd.DataFrame:
    """A stress test excuses impossible orders. Here they count as missed if another scenario can serve them."""
    days = test.days.assign(plan=name)
    excused = [order for order in test.left_out if any(_may_serve(other, order) for other in tests.values())]
    due = sum(test.counts.values()) - test.counts["cancelled"] - test.counts["declined"] - len(test.left_out)
    return days.assign(on_time_share=days["on_time_share"] * due / (due + len(excused))) if excused else days


def _may_serve(test: Stress, order: str) -> bool:
    return order not in test.left_out and any(one.id == order for one in test.audit.scenario.customers)


def _rows(days: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    from scipy.special import stdtrit

    plans = {name: rows.reset_index() for name, rows in days.groupby("plan", sort=False)}
    first = next(iter(plans.values()))
    for measure in days.columns[2:]:
        for name, rows in plans.items():
            changes = rows[measure] - first[measure]
            change, spread = changes.mean(), changes.std()
            is_random = spread > _SAME * max(1, abs(rows[measure].mean()))
            half = stdtrit(len(rows) - 1, 0.975) * spread / math.sqrt(len(rows)) if is_random else math.nan
            yield measure, name, rows[measure].mean(), change, change - half, change + half


def _notes(tests: dict[str, Stress]) -> Iterator[str]:
    for name, test in tests.items():
        if missing := [one.who for one in test.audit.violations if one.kind == "unserved"]:
            orders = counted(len(missing), "order")
            yield f"{name!r} leaves out {orders}, which its cost does not show: {listed(missing)}."
        if faults := broken_rules(test.audit):
            yield f"{name!r} has {counted(len(faults), 'violation')} even without noise. The first: {faults[0].message}"
    if len({frozenset(order.id for order in test.audit.scenario.customers) for test in tests.values()}) > 1:
        yield "The scenarios have different orders. Only places with the same id meet the same delays."


def cells(comparison: Comparison) -> Iterator[tuple[str, list[Cell]]]:
    """For each measure that is shown, its name and a cell for each plan."""
    for name, rows in comparison.table.groupby("measure", sort=False):
        measure = MEASURES[str(name)]
        if measure.optional and not rows["mean"].any():
            continue
        numbers = rows[["mean", "difference", "low", "high"]].to_numpy() * measure.scale
        is_count = measure.scale == measure.decimals == 1 and not (numbers[:, 0] % 1).any()
        yield str(name), [_cell(0 if is_count else measure.decimals, *row) for row in numbers]


def _cell(decimals: int, mean: float, change: float, low: float, high: float) -> Cell:
    if math.isnan(mean):
        return Cell("-", "", "")
    signed = f"{{:+z,.{decimals}f}}".format
    interval = "" if math.isnan(low) else f"{signed(low)} to {signed(high)}"
    return Cell(f"{mean:,.{decimals}f}", signed(change) if interval or abs(change) > _SAME else "", interval)


def text_table(comparison: Comparison) -> TextTable:
    first, *others = comparison.tests
    columns = ["", first, *(heading for name in others for heading in (name, "difference (95% interval)"))]
    rows = []
    for name, (base, *rest) in cells(comparison):
        row = ["  " * (name in COST_PARTS) + MEASURES[name].words, base.value]
        for value, change, interval in rest:
            row += [value, f"{change} ({interval})" if interval else change]
        rows.append(row)
    return TextTable(rows, columns, list(comparison.tests))


def verdicts(comparison: Comparison) -> Iterator[str]:
    """A sentence for each plan but the first."""
    (first, base), *others = comparison.tests.items()
    costs = comparison.table[comparison.table["measure"] == "cost"].set_index("plan")
    on_time = comparison.days.groupby("plan")["on_time_share"].mean()
    for name, _ in others:
        change, low, high = costs.loc[name, ["difference", "low", "high"]]
        share = f" ({abs(change) / base.mean_cost:.1%})" if base.mean_cost else ""
        if low <= 0 <= high or abs(change) < 0.005:
            cost = "about the same as"
        else:
            cost = f"{abs(change):,.2f}{share} {'less' if change < 0 else 'more'} than"
        ours, theirs = percent(on_time[name]), percent(on_time[first])
        yield f"{name!r} costs {cost} {first!r}, with {ours} of its orders on time against {theirs}."


def method(comparison: Comparison) -> str:
    test = next(iter(comparison.tests.values()))
    disruptions = f" Disruptions: {'; '.join(map(str, test.disruptions))}." if test.disruptions else ""
    return (
        f"Means over the same {counted(test.runs, 'random day')} (seed {test.seed}), under the policy {test.policy}."
        f"{disruptions}"
    )
