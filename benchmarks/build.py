"""Time and memory of `htrd build` on a large street grid, and of `htrd demo`, each as a whole process (Unix only).

Run as `python benchmarks/build.py`.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

CORNERS, BLOCK = 225, 50  # 2 x 225 x 224 = 100,800 edges of 50 m
ORIGIN = np.array([380_000, 6_670_000])
CUSTOMERS, SITES, ZONES = 2000, 40, 20


def write_city(folder: Path) -> list[str]:
    """Some streets are one-way or footways, and some orders cannot be served, so that the summary has work."""
    rng = np.random.default_rng(1)

    def save(name: str, shapes: np.ndarray, **columns: object) -> list[str]:
        gpd.GeoDataFrame(columns, geometry=shapes, crs=3067).to_file(folder / f"{name}.gpkg")
        return [f"--{name}", str(folder / f"{name}.gpkg")]

    def spots(count: int) -> np.ndarray:
        return shapely.points(ORIGIN + rng.uniform(0, (CORNERS - 1) * BLOCK, (count, 2)))

    grid = ORIGIN + BLOCK * np.stack(np.meshgrid(range(CORNERS), range(CORNERS)), axis=-1)
    ends = [np.stack(pair, axis=2).reshape(-1, 2, 2) for pair in ((grid[:-1], grid[1:]), (grid[:, :-1], grid[:, 1:]))]
    lines = shapely.linestrings(np.vstack(ends))
    kinds = rng.choice(["residential", "footway"], len(lines), p=[0.9, 0.1])
    one_way = rng.choice(["no", "yes"], len(lines), p=[0.9, 0.1])
    demands = rng.choice([2, 5, 20, 900], CUSTOMERS, p=[0.5, 0.3, 0.19, 0.01])
    return [
        *save("streets", lines, highway=kinds, oneway=one_way),
        *save("customers", spots(CUSTOMERS), id=[f"C{n}" for n in range(CUSTOMERS)], demand_kg=demands),
        *save("sites", spots(SITES + 1), kind=["depot", *["hub", "parking"] * (SITES // 2)]),
        *save("zones", shapely.buffer(spots(ZONES), 400), open=["06:00-11:00", ""] * (ZONES // 2)),
    ]


def measure(label: str, *arguments: str) -> str:
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "htrd_sim", *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"htrd {arguments[0]} failed")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return f"| {label} | {time.perf_counter() - start:.1f} | {usage.ru_utime + usage.ru_stime:.1f} | {megabytes:.0f} |"


def main() -> None:
    print("| command | seconds | CPU seconds | peak MB |\n| --- | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as name:
        build = ["build", *write_city(Path(name)), "-o", f"{name}/city.json"]
        print(measure(f"`htrd build`, {CUSTOMERS:,} customers, 100,800 edges, {ZONES} entry zones", *build), flush=True)
        print(measure("the same with `--suggest-parking`", *build, "--suggest-parking"), flush=True)
        measure("compiling", "demo", "-o", f"{name}/demo")
        print(measure("`htrd demo`, once compiled", "demo", "-o", f"{name}/demo"))


if __name__ == "__main__":
    main()
