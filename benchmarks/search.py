"""The default search beside its peer, on one core each for equal time. Prints Markdown tables.

    python benchmarks/search.py DATA [--suites NAME ...] [--seeds 3] [--jobs 1]

DATA holds cases/, cvrp/, vrptw/ and two-echelon/. The peer is PyVRP without robots, and one run of "paper" with them.
Every cost is the audit's, and a plan that fails the audit ends the run.
"""

import argparse
import multiprocessing
import os
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import htrd_sim as htrd

CMT = {"CMT1": 524.61, "CMT2": 835.26, "CMT3": 826.14, "CMT4": 1028.42, "CMT12": 819.56}
SET_2A = {
    "n22": {"6-17": 417.07, "8-14": 384.96, "9-19": 470.60, "10-14": 371.50, "11-12": 427.22, "12-16": 392.78},
    "n33": {"1-9": 730.16, "2-13": 714.63, "3-17": 707.48, "4-5": 778.74, "7-25": 756.85, "14-22": 779.05},
}


class Case(NamedTuple):
    path: Path
    rounding: str
    reference: float
    digits: int = 4  # of the reference


class Suite(NamedTuple):
    seconds: float
    peer: str
    cases: list[Case]


def suites(data):
    def planned(pattern):
        plans = sorted(data.glob(f"cases/{pattern}.plan.json"))
        return [Case(Path(str(path).replace(".plan.", ".")), "none", htrd.read_plan(path).cost) for path in plans]

    def solved(pattern, rounding):
        cases = []
        for path in sorted(data.glob(pattern)):
            scenario = htrd.read_scenario(path, rounding=rounding)
            cases.append(Case(path, rounding, htrd.read_plan(path.with_suffix(".sol"), scenario).cost))
        return cases

    set_2a = [
        Case(data / f"two-echelon/Set2a_E-{size}-k4-s{hubs}.dat", "none", cost, 2)
        for size, costs in SET_2A.items()
        for hubs, cost in costs.items()
    ]
    return {
        "small": Suite(1, "paper", planned("ss*")),
        "medium": Suite(5, "paper", planned("ms*")),
        "large": Suite(20, "paper", planned("ls*")),
        "set2a": Suite(2, "paper", set_2a),
        "cmt": Suite(10, "pyvrp", [Case(data / f"cvrp/{name}.vrp", "none", cost, 2) for name, cost in CMT.items()]),
        "x-solomon": Suite(10, "pyvrp", solved("cvrp/X-*.vrp", "round") + solved("vrptw/*.txt", "dimacs")),
    }


def take_a_core(cores):
    if hasattr(os, "sched_setaffinity"):  # which a solver's child process inherits
        os.sched_setaffinity(0, {sorted(os.sched_getaffinity(0))[cores.get()]})


def measure(job):
    case, method, seconds, seed = job
    scenario = htrd.read_scenario(case.path, rounding=case.rounding)
    if method == "pyvrp":
        import peer

        plan, iterations = peer.solve(scenario, seconds, seed)
    else:
        result = htrd.solve(scenario, seconds=seconds, seed=seed, workers=1, method=method)
        plan, iterations = result.plan, result.iterations
    audit = htrd.audit(scenario, plan)
    if not audit.feasible:
        raise RuntimeError(f"{case.path.name}, {method}, seed {seed}: {audit.violations[0].message}")
    return round(audit.cost, case.digits), iterations / seconds


def print_suite(name, suite, seeds, pool):
    print(
        f"\n| {name}, {suite.seconds} s | reference | ours | gap % | spread % | iterations/s | {suite.peer} | gap % |"
    )
    print("| --- |" + " ---: |" * 7)
    rows, runs = [], (("alns", seeds), (suite.peer, seeds if suite.peer == "pyvrp" else 1))
    for case in suite.cases:
        jobs = [(case, method, suite.seconds, seed) for method, count in runs for seed in range(1, count + 1)]
        answers = pool.map(measure, jobs, chunksize=1)
        (ours, rates), (theirs, _) = zip(*answers[:seeds], strict=True), zip(*answers[seeds:], strict=True)
        gap, peer_gap = (100 * (fmean(costs) / round(case.reference, case.digits) - 1) for costs in (ours, theirs))
        rows.append((gap, 100 * (max(ours) / min(ours) - 1), fmean(rates), peer_gap))
        print_row(case.path.stem, [f"{cost:.2f}" for cost in (case.reference, fmean(ours), fmean(theirs))], *rows[-1])
    print_row("**mean**", [""] * 3, *map(fmean, zip(*rows, strict=True)))


def print_row(name, costs, gap, spread, rate, peer_gap):
    cells = [name, *costs[:2], f"{gap:z.2f}", f"{spread:.2f}", f"{round(rate, -3):,.0f}", costs[2], f"{peer_gap:z.2f}"]
    print("| " + " | ".join(cells) + " |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--suites", nargs="+", help="small, medium, large, set2a, cmt, x-solomon (default: all there)")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=1, help="runs at once, each on a core of its own")
    options = parser.parse_args()
    known = suites(options.data)
    if not 1 <= options.jobs <= os.cpu_count():
        parser.error(f"--jobs must be from 1 to {os.cpu_count()}, the number of cores")
    present = [name for name, one in known.items() if one.cases and all(case.path.exists() for case in one.cases)]
    if not (chosen := options.suites or present):
        parser.error(f"the files of no suite are in {options.data}: see docs/benchmarks.md#the-files")
    for name in chosen:
        if name not in present:
            parser.error(f"the suite {name!r} is not known, or its files are not in {options.data}")
    cores = multiprocessing.Queue()
    for core in range(options.jobs):
        cores.put(core)
    with multiprocessing.Pool(options.jobs, take_a_core, (cores,)) as pool:
        for name in chosen:
            print_suite(name, known[name], options.seeds, pool)


if __name__ == "__main__":
    main()
