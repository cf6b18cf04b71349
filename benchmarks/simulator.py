"""The speed of the audit and the stress test, and what safer plans cost. Prints Markdown tables.

python benchmarks/simulator.py [speed] [safety] [reaction [SCENARIO PLAN]...]
"""

import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import mean, median

import htrd_sim as htrd
from htrd_sim._demo import demo_scenario

FRESH_DAYS = 2000
PLANNING_SECONDS = 10
REACTING_DAYS = 20
DAYS = {
    "late": {"energy_cv": 0, "traffic_cv": 0.15, "disruptions": [htrd.LateStart(1, 0.5)]},
    "usual": {},
}
VARIANTS = {
    "no margin": {},
    "`--buffer 0.1`": {"buffer": 0.1},
    "`--buffer 0.2`": {"buffer": 0.2},
    "`--reliability 0.95`": {"reliability": 0.95},
}


def seconds(work, repeats):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times)


def chain_of_sorties(count):
    orders = [{"id": f"C{number}", "x": 1, "y": 0.1} for number in range(count)]
    places = {"depot": {"id": "D", "x": 0, "y": 0}, "parking": [{"id": "P", "x": 1, "y": 0}], "customers": orders}
    stops = [{"at": "P", "recover": number > 0, "launch": [order["id"]]} for number, order in enumerate(orders)]
    return htrd.Scenario(horizon=(0, count), **places), htrd.Plan(
        tours=[{"stops": [*stops, {"at": "P", "recover": True}]}]
    )


def speed():
    scenario = htrd.generate("lsa", seed=1)
    plan = htrd.solve(scenario, iterations=20_000, workers=1).plan
    print("| 200 customers | median |\n| --- | ---: |")
    print(f"| one replay with its audit | {1000 * seconds(lambda: htrd.audit(scenario, plan), 51):.1f} ms |")
    for count in (4000, 16_000):
        long_day = chain_of_sorties(count)
        print(f"| the audit of one tour with {count:,} sorties | {seconds(partial(htrd.audit, *long_day), 3):.1f} s |")
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, "scenario.json"), Path(folder, "plan.json")]
        htrd.write_scenario(scenario, files[0])
        htrd.write_plan(plan, files[1])

        def command(name, *options):
            return lambda: subprocess.run(
                [sys.executable, "-m", "htrd_sim", name, *files, *options], check=True, capture_output=True
            )

        print(f"| `htrd audit`, the whole process | {seconds(command('audit'), 5):.2f} s |")
        for workers in (1, 2):
            taken = seconds(command("stress", "--workers", str(workers)), 3)
            print(f"| `htrd stress --workers {workers}`, 1,000 days, the whole process | {taken:.1f} s |")


def safety():
    print(f"| scenario | planned with | cost | extra | holds on {FRESH_DAYS:,} fresh days | seconds |")
    print("| --- | --- | ---: | ---: | ---: | ---: |")
    for scenario in (demo_scenario(), htrd.generate("msr", seed=1), htrd.generate("msa", seed=1)):
        plain = None
        for name, options in VARIANTS.items():
            start = time.perf_counter()
            result = htrd.solve(scenario, seconds=PLANNING_SECONDS, seed=1, **options)
            taken, cost = time.perf_counter() - start, result.audit.cost
            plain = plain or cost
            holds = htrd.stress(scenario, result.plan, runs=FRESH_DAYS, seed=2).on_time_probability
            print(f"| {scenario.name} | {name} | {cost:.2f} | {cost / plain - 1:.1%} | {holds:.1%} | {taken:.0f} |")


def reaction(*paths):
    """Policies beside margins, on the given plans or else on generated scenarios."""
    scenarios = [htrd.read_scenario(path) for path in paths[::2]] or [
        htrd.generate(family, seed=seed) for family in ("msr", "msa") for seed in (1, 2, 3)
    ]
    plans = [htrd.read_plan(path) for path in paths[1::2]] or [
        htrd.solve(one, iterations=100_000, seed=1, workers=1).plan for one in scenarios
    ]
    print("| days | plan | policy | not on time | stranded robots | cost |\n| --- | --- | --- | ---: | ---: | ---: |")

    def row(days, name, policy, planned):
        options = {"runs": REACTING_DAYS, "seed": 1, "workers": 1, "policy": policy, **DAYS[days]}
        tests = [htrd.stress(*pair, **options) for pair in zip(scenarios, planned, strict=True)]
        missed = mean(sum(test.counts.values()) - test.counts["on_time"] for test in tests)
        stranded, cost = mean(test.stranded_robots for test in tests), mean(test.mean_cost for test in tests)
        print(f"| {days} | {name} | `{policy}` | {missed:.2f} | {stranded:.2f} | {cost:.1f} |", flush=True)

    for days in DAYS:
        for policy in ("follow", "replan", "adapt"):
            row(days, "cheapest", policy, plans)
    reliable = [htrd.solve(one, iterations=30_000, seed=1, workers=1, reliability=0.9).plan for one in scenarios]
    for days in DAYS:
        row(days, "`--reliability 0.9`", "follow", reliable)


if __name__ == "__main__":
    parts = sys.argv[1:] or ["speed", "safety", "reaction"]
    for part in (speed, safety):
        if part.__name__ in parts:
            part()
            print()
    if "reaction" in parts:
        reaction(*parts[parts.index("reaction") + 1 :])
