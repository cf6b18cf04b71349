"""Time and memory of travel round entry zones and on streets: `python benchmarks/streets.py [CASE...]`.

Each case runs in a process of its own, on made-up data. Times are CPU seconds, without the imports.
"""

import json
import resource
import subprocess
import sys
import time

import geopandas
import numpy as np
import scipy.sparse.csgraph
import scipy.spatial  # noqa: F401
import shapely

from scenarios.scenario import Scenario
from scenarios.streets import read_streets
from scenarios.travel import dissection, min_plus, travel_of
from scenarios.travel_spec import Streets

CRS, CORNER, SIDE = "EPSG:25832", np.array([500_000, 5_500_000]), 20_000  # metres
JUNCTIONS_A_SIDE = 225  # 100,800 blocks
CASES = {  # metric, customers, zones, their radius in metres, their corners
    "plane-small": ("euclidean", 200, 10, 1200, 50),
    "plane": ("euclidean", 2000, 40, 600, 20),
    "plane-core": ("manhattan", 2000, 1, 5000, 400),
    "plane-outline": ("euclidean", 200, 1, 5000, 20_000),
    "streets": ("streets", 2000, 0, 0, 0),
    "turns": ("streets with turn rules", 2000, 0, 0, 0),
    "turns-zones": ("streets with turn rules", 2000, 40, 300, 20),
    "turns-core": ("streets with turn rules", 2000, 1, 5000, 400),
}
FORBIDDEN_TURNS = 5000


def street_grid(rng: np.random.Generator) -> geopandas.GeoDataFrame:
    """A shaken grid in which every block has a bend, and a fifth are one-way."""
    steps = np.linspace(0, SIDE, JUNCTIONS_A_SIDE)
    grid = np.stack(np.meshgrid(steps, steps), axis=-1) + CORNER + rng.uniform(-20, 20, (len(steps), len(steps), 2))
    starts = np.vstack([grid[:-1].reshape(-1, 2), grid[:, :-1].reshape(-1, 2)])
    ends = np.vstack([grid[1:].reshape(-1, 2), grid[:, 1:].reshape(-1, 2)])
    bends = (starts + ends) / 2 + rng.uniform(-4, 4, starts.shape)
    lines = shapely.linestrings(np.stack([starts, bends, ends], axis=1))
    tags = {"highway": "residential", "oneway": rng.choice(["no", "yes", "-1"], len(lines), p=[0.8, 0.1, 0.1])}
    return geopandas.GeoDataFrame(tags, geometry=lines, crs=CRS)


def forbidden_turns(rng: np.random.Generator, streets: Streets) -> list[tuple[int, int, int]]:
    """Each from one block into another."""
    ways = [way for group in streets.truck for way in group.ways]
    onward = {way[0]: way[1] for way in ways}
    turns = [(*way[-2:], onward[way[-1]]) for way in ways if way[-1] in onward]
    return [turns[number] for number in rng.choice(len(turns), FORBIDDEN_TURNS, replace=False)]


def zone(rng: np.random.Generator, name: str, radius: float, corners: int) -> dict:
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    reach = radius * rng.uniform(1 - max(3 / corners, 0.005), 1, corners)
    centre = CORNER + rng.uniform(radius, SIDE - radius, 2)
    outline = centre + reach[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return {"id": name, "ban": "entry", "open": [[0, 3]], "geometry": shapely.Polygon(outline)}


def load_compiled_loops() -> None:
    node, table = np.arange(1), np.ones((1, 1))
    dissection.weights_between(node, node, np.ones(1), np.ones((1, 2)), node, node)
    min_plus.first_gate(table, min_plus.closure(table), min_plus.product(table, table))


def measure(metric: str, customers: int, zones: int, radius: float, corners: int) -> list[str]:
    rng = np.random.default_rng(1)
    lines = street_grid(rng) if metric.startswith("streets") else None
    points = CORNER + rng.uniform(0, SIDE, (customers + 1, 2))
    areas = [zone(rng, f"Z{number}", radius, corners) for number in range(zones)]
    for number, area in enumerate(areas * 3, 1):  # no zone is without customers
        points[number] = shapely.get_coordinates(area["geometry"].centroid)[0] + rng.uniform(-radius, radius, 2) / 2
    depot, *others = ({"id": f"P{number}", "x": x, "y": y} for number, (x, y) in enumerate(points.tolist()))

    load_compiled_loops()
    marks = [time.process_time()]
    spec = {"metric": metric} if lines is None else read_streets(lines).travel(CRS, snap_limit=0.25)
    if metric.endswith("turn rules"):
        spec = spec.replace(streets={"forbidden_turns": forbidden_turns(rng, spec.streets)})
    text = json.dumps(Scenario(crs=CRS, travel=spec, depot=depot, customers=others, zones=areas).to_dict())
    marks.append(time.process_time())
    scenario = Scenario.from_dict(json.loads(text))
    marks.append(time.process_time())
    travel = travel_of(scenario)
    travel.table("truck"), travel.table("robot"), travel.zone_shares()
    marks.append(time.process_time())
    tour = nearest_neighbour_tour(travel.table("truck").km, 200)
    fresh = travel_of(scenario.replace(name="without tables"))
    for origin, destination in zip(tour, tour[1:] + tour[:1], strict=True):
        assert np.isclose(fresh.leg("truck", origin, destination).km, travel.table("truck").km[origin, destination])
    marks.append(time.process_time())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return [*(f"{seconds:.1f}" for seconds in np.diff(marks)), f"{len(text) / 1e6:.1f}", f"{peak:.0f}"]


def nearest_neighbour_tour(km: np.ndarray, stops: int) -> list[int]:
    """Through the first places, among which are those in the zones."""
    tour, left = [0], list(range(1, stops))
    while left:
        tour.append(left.pop(int(np.argmin(km[tour[-1], left]))))
    return tour


def main(names: list[str]) -> None:
    if len(names) == 1:
        metric, customers, zones, _, corners = CASES[names[0]]
        print("|", " | ".join([metric, str(customers), f"{zones} x {corners}", *measure(*CASES[names[0]])]), "|")
        return
    print("| metric | customers | zones x corners | build s | load s | tables s | 200 legs s | file MB | peak MB |")
    print("| --- " * 9 + "|", flush=True)
    for name in names or CASES:
        subprocess.run([sys.executable, __file__, name], check=True)


if __name__ == "__main__":
    main(sys.argv[1:])
