"""The method "paper" beside the paper's Tables 4 to 7, at the paper's iteration counts. Prints Markdown tables.

python benchmarks/paper_alns.py DATA [--seeds 10] [--adaptive AM3] [--tables cvrp two-echelon]

DATA holds cvrp/CMT*.vrp and two-echelon/Set2a_*.dat.
"""

import argparse
import time
from pathlib import Path
from statistics import fmean

import htrd_sim as htrd

# The optimum, and the paper's best and mean gap in percent with AM3.
CVRP = {
    "CMT1": (524.61, 0.00, 0.01),
    "CMT2": (835.26, 0.06, 1.53),
    "CMT3": (826.14, 0.78, 1.61),
    "CMT4": (1028.42, 1.91, 2.93),
    "CMT12": (819.56, 0.00, 2.48),
}
TWO_ECHELON = {
    "E-n22-k4-s8-14": (384.96, 0.00, 0.00),
    "E-n22-k4-s9-19": (470.60, 0.00, 0.00),
    "E-n22-k4-s10-14": (371.50, 0.00, 0.00),
    "E-n22-k4-s11-12": (427.22, 0.00, 0.05),
    "E-n22-k4-s12-16": (392.78, 0.00, 0.40),
    "E-n33-k4-s1-9": (730.16, 0.00, 0.52),
    "E-n33-k4-s2-13": (714.63, 0.00, 0.65),
    "E-n33-k4-s3-17": (707.48, 0.00, 1.57),
    "E-n33-k4-s4-5": (778.74, 0.00, 0.00),
    "E-n33-k4-s7-25": (756.85, 0.00, 0.75),
    "E-n33-k4-s14-22": (779.05, 0.00, 0.00),
}
TABLES = {
    "cvrp": (CVRP, "{}.vrp", lambda customers: max(50 * customers, 2000)),
    "two-echelon": (TWO_ECHELON, "Set2a_{}.dat", lambda customers: 20_000 if customers < 30 else 400_000),
}


def gap(scenario, optimum, **options):
    result = htrd.solve(scenario, method="paper", **options)
    if not result.audit.feasible:
        raise SystemExit(f"{scenario.name}: the plan fails the audit with {options}")
    return 100 * (round(result.cost, 2) / optimum - 1)


def print_row(name, iterations, figures):
    print(f"| {name} | {iterations} | " + " | ".join(f"{figure:.2f}" for figure in figures) + " |", flush=True)


def print_table(data, table, seeds, adaptive):
    cases, file_name, iterations_for = TABLES[table]
    print(f"\n| {table}, {adaptive} | iterations | best gap % | paper | mean gap % | paper | CPU s a run |")
    print("| --- |" + " ---: |" * 6)
    rows = []
    for name, (optimum, papers_best, papers_mean) in cases.items():
        scenario = htrd.read_scenario(data / table / file_name.format(name))
        iterations, began = iterations_for(len(scenario.customers)), time.process_time()
        gaps = [gap(scenario, optimum, iterations=iterations, seed=seed, adaptive=adaptive) for seed in range(seeds)]
        rows.append((min(gaps), papers_best, fmean(gaps), papers_mean, (time.process_time() - began) / seeds))
        print_row(name, f"{iterations:,}", rows[-1])
    print_row("mean", "", map(fmean, zip(*rows, strict=True)))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--adaptive", default="AM3")
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=list(TABLES))
    arguments = parser.parse_args()
    htrd.solve(htrd.generate("ssr"), method="paper", iterations=1)  # compiles
    for table in arguments.tables:
        print_table(arguments.data, table, arguments.seeds, arguments.adaptive)


if __name__ == "__main__":
    main()
