"""The search on thousands of customers, and on chains of sorties. Prints Markdown tables (Unix only).

    python benchmarks/city.py DATA [trucks] [robots] [largest] [workers] [tspd] [recut]

Each run has one core unless it says otherwise, and its time includes the set-up. Every cost is the audit's.
"""

import resource
from statistics import fmean
from unittest import mock

from parts import files, own_case, read, run_parts

import htrd_sim as htrd
from optimizer.alns import cooling

SEEDS = (1, 2)
ICP_MEAN = 539.33  # of the ten files of 100 nodes


def solved(scenario, seconds, seed, workers=1):
    result = htrd.solve(scenario, seconds=seconds, seed=seed, workers=workers)
    if result.status == "incomplete" or result.notes:
        raise RuntimeError(f"{scenario.name}, seed {seed}: {result.notes or result.plan.unserved[0].reason}")
    return result


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells):
    print()
    row(*cells)
    row("---", *["---:"] * (len(cells) - 1))


def rate(results):
    return f"{round(fmean(result.iterations / result.seconds for result in results), -3):,.0f}"


def trucks(data):
    heading("instance", "customers", "s", "best known", "gap %, seed 1", "seed 2", "iterations/s")
    for name, seconds in (("X-n670-k130", 25), ("Leuven1", 25), ("Leuven2", 30)):
        scenario = read(data, f"cvrp/{name}.vrp", rounding="round")
        best = htrd.read_plan(files(data, f"cvrp/{name}.sol")[0], scenario).cost
        results = [solved(scenario, seconds, seed) for seed in SEEDS]
        gaps = (f"{100 * (result.cost / best - 1):.2f}" for result in results)
        row(name, f"{len(scenario.customers):,}", seconds, f"{best:,.0f}", *gaps, rate(results))


def robots(data):
    heading("xsr2000-1", "cost, seed 1", "seed 2", "iterations/s")
    scenario = own_case(data, "xsr2000-1")
    for seconds in (10, 60):
        results = [solved(scenario, seconds, seed) for seed in SEEDS]
        row(f"{seconds} s", *(f"{result.cost:,.0f}" for result in results), rate(results))


def largest(_):
    """Run it first, or alone: the peak is that of the whole process."""
    heading("lsr, 10,000 customers, seed 101, 60 s", "cost", "first plan, s", "peak MB", "iterations/s")
    for seed in SEEDS:
        result = solved(htrd.generate("lsr", customers=10_000, seed=101), 60, seed)
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        first = result.convergence["seconds"][0]
        row(f"seed {seed}", f"{result.cost:,.0f}", f"{first:.1f}", f"{megabytes:.0f}", rate([result]))
        del result


def workers(data):
    heading("xsr2000-1", "mean cost of six seeds", "iterations/s")
    scenario = own_case(data, "xsr2000-1")
    pairs = [(solved(scenario, 20, seed), solved(scenario, 12, seed, workers=2)) for seed in range(1, 7)]
    for name, results in zip(("one worker, 20 s", "two workers, 12 s"), zip(*pairs, strict=True), strict=True):
        row(name, f"{fmean(result.cost for result in results):,.0f}", rate(results))


def tspd(data):
    heading("TSP-D, ten files each", "s", "reference", "mean, seed 1", "seed 2", "gap %", "optimal")
    for nodes, seconds in ((17, 2), (100, 10)):
        paths = files(data, f"tsp-d/uniform-*-n{nodes}.txt")
        scenarios = [htrd.read_scenario(path) for path in paths]
        costs = [[solved(scenario, seconds, seed).cost for scenario in scenarios] for seed in SEEDS]
        reference, optimal = ICP_MEAN, ""
        if nodes == 17:
            plans = [
                htrd.read_plan(path.with_stem(f"{path.stem}-DP"), one)
                for path, one in zip(paths, scenarios, strict=True)
            ]
            optima = [htrd.audit(*pair).cost for pair in zip(scenarios, plans, strict=True)]
            hits = [cost < best + 1e-6 for run in costs for cost, best in zip(run, optima, strict=True)]
            reference, optimal = fmean(optima), f"{sum(hits)} of {len(hits)}"
        means = [fmean(run) for run in costs]
        gap = 100 * (fmean(means) / reference - 1)
        row(f"{nodes} nodes", seconds, *(f"{cost:.2f}" for cost in (reference, *means)), f"{gap:z.2f}", optimal)


def recut(_):
    """Slow robots: generated scenarios whose hubs have become parking places."""
    heading("without hubs", "s", "runs", "mean cost", "without re-cutting", "saved %", "runs won, lost")
    for family, seconds, count in (("msr", 0.5, 24), ("lsr", 3, 16)):
        pairs = []
        for seed in range(count):
            city = htrd.generate(family, seed=200 + seed)
            sites = [{"id": site.id, "x": site.x, "y": site.y, "service": site.service} for site in city.sites]
            scenario = city.replace(hubs=[], parking=sites)
            with mock.patch.dict(cooling._WITH_SORTIES, {"recut sorties": 0}):
                without = solved(scenario, seconds, seed).cost
            pairs.append((solved(scenario, seconds, seed).cost, without))
        ours, without = map(fmean, zip(*pairs, strict=True))
        score = f"{sum(a < b - 1e-6 for a, b in pairs)}, {sum(a > b + 1e-6 for a, b in pairs)}"
        row(family, seconds, count, f"{ours:.2f}", f"{without:.2f}", f"{100 * (1 - ours / without):z.2f}", score)


if __name__ == "__main__":
    run_parts(__doc__, largest, trucks, robots, workers, tspd, recut)
