"""Start-up times, and how the speed of an iteration depends on the scenario. Prints Markdown tables.

python benchmarks/scale.py DATA [startup] [iteration]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from unittest import mock

from parts import own_case, run_parts

import htrd_sim as htrd
from optimizer.alns import search
from optimizer.alns.engine import Engine


def command(*words, cache=None):
    settings = os.environ | ({"HTRD_CACHE_DIR": cache} if cache else {})
    began = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "htrd_sim", *words], env=settings, capture_output=True, check=True)
    return time.perf_counter() - began, done.stdout


def startup(data):
    print("\n| whole process, 200 customers | s |\n| --- | ---: |")
    with tempfile.TemporaryDirectory() as cache:
        case, plan = Path(cache, "scenario.json"), Path(cache, "plan.json")
        htrd.write_scenario(own_case(data, "lsr200-1"), case)
        solve = ("solve", case, "--iterations", "1", "-o", plan)
        print(f"| the first `htrd solve --iterations 1`, which compiles | {command(*solve, cache=cache)[0]:.1f} |")
        print(f"| the same again, median of 5 | {median(command(*solve, cache=cache)[0] for _ in range(5)):.2f} |")
        print(f"| `htrd audit`, median of 5 | {median(command('audit', case, plan)[0] for _ in range(5)):.2f} |")


def iteration(data):
    print("\n| 10 s | iterations/s | customers removed in each |\n| --- | ---: | ---: |")
    for name in ("msr50-1", "lsr200-1", "xsr2000-1"):
        with mock.patch.object(Engine, "operator_rows", autospec=True, return_value=[]) as ended:
            rows = search(own_case(data, name), seconds=10).convergence
        state, searching = ended.call_args.args[0].state, rows[-1]["seconds"] - rows[0]["seconds"]
        print(f"| {name} | {rows[-1]['iteration'] / searching:,.0f} | {state['removed'] / state['iterations']:.1f} |")


if __name__ == "__main__":
    run_parts(__doc__, startup, iteration)
