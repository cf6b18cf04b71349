"""The default search."""

import numpy as np

from optimizer.alns.engine import Engine
from optimizer.alns.kernel import entry
from optimizer.alns.kernel.annealing import OPERATORS
from optimizer.alns.run import Run

_CALL = 100  # iterations between two looks at the clock


class DefaultSearch:
    def compile(self) -> None:
        entry.run(0, entry.NOTHING, 0)

    def __call__(self, run: Run) -> None:
        engine = first_plan(run)
        run.advance(engine, 0)
        hot = 0.15 if run.start else 1.0
        while not run.finished:
            engine.state["temperature"] = engine.state["scale"] * hot * (0.015 / hot) ** run.share
            engine.call(entry.ANNEAL, count := run.allowance(_CALL))
            run.advance(engine, count)
        run.offer(engine)
        run.operators = operator_rows(engine)


def first_plan(run: Run) -> Engine:
    """An engine that is set up for the default operators, with the start plan or a greedy one."""
    engine, problem = run.new_engine(), run.problem
    weights = np.array([50, 8, 8, 4, 3, 1, 2, 2 * problem.has_later_openings, 3, 3, 3, 3, 3, 2, 0.2])
    if not problem.scenario.sites:
        weights[[2, 3, 4, 5, 6, 8, 9, 10, 11]] = 0
    if not problem.scenario.rules.onboard_robots:
        weights[[3, 4]] = 0
    engine.operators["weight"] = weights
    engine.state["blink"], engine.state["mean_removed"] = 0.01, min(12, max(2.5, 0.6 * len(problem.customers)))
    if run.start:
        engine.load(run.start)
    engine.insert(run.rng.permutation(engine.waiting()).tolist())
    engine.call(entry.SAVE_BEST)
    engine.state["scale"] = 0.7 * max(1e-9, engine.cost / max(1, len(problem.customers)))
    return engine


def operator_rows(engine: Engine) -> list[dict[str, object]]:
    fields = ("uses", "accepted", "improved", "new_best", "weight")
    return [
        {"operator": name, "kind": "destroy"} | {field: row[field].item() for field in fields}
        for name, row in zip(OPERATORS, engine.operators, strict=True)
        if row["weight"]
    ]
