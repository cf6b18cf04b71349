"""Size and speed of the report: `python benchmarks/report.py [SCENARIO PLAN]`. Needs playwright and chromium.

Writing is in CPU seconds. The other times are those of headless Chromium, without a GPU, in a 1400 x 900 window.
"""

import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, sync_playwright
from streets import CORNER, CRS, SIDE, street_grid

import htrd_sim as htrd
from scenarios.streets import read_streets

# The median time from one frame to the next, while `act` is done in each.
FRAME_MS = """async () => {
  const times = [];
  for (let frame = 0; frame < 40; frame++) { %s; times.push(await new Promise(requestAnimationFrame)); }
  return times.slice(1).map((time, frame) => time - times[frame]).sort((a, b) => a - b)[19];
}"""
WHEEL = "document.querySelector('canvas').dispatchEvent(new WheelEvent('wheel', {deltaY: frame % 2 ? 20 : -20}))"
REDRAW_MS = """async () => {
  const start = performance.now();
  document.getElementById('zoom-all').click();
  for (let frame = 0; frame < 2; frame++) await new Promise(requestAnimationFrame);
  return performance.now() - start;
}"""


def on_streets(customers: int) -> tuple[htrd.Scenario, htrd.Plan]:
    """One truck for each of 20 strips of the city."""
    rng = np.random.default_rng(1)
    points = rng.uniform(0, SIDE, (customers + 1, 2))
    depot, *others = ({"id": f"C{number}", "x": x, "y": y} for number, (x, y) in enumerate((points + CORNER).tolist()))
    travel = read_streets(street_grid(rng)).travel(CRS, snap_limit=0.25)
    strips = np.array_split(sorted(others, key=lambda place: place["x"]), 20)
    tours = [{"stops": [{"at": one["id"]} for one in sorted(strip, key=lambda one: one["y"])]} for strip in strips]
    return htrd.Scenario(crs=CRS, travel=travel, depot=depot, customers=others), htrd.Plan(tours=tours)


def cases(paths: list[str]) -> Iterator[tuple[str, htrd.Scenario, htrd.Plan]]:
    if paths:
        scenario = htrd.read_scenario(paths[0])
        yield scenario.name, scenario, htrd.read_plan(paths[1], scenario)
        return
    for customers in (200, 2000):
        scenario = htrd.generate("lsr", customers=customers, seed=1)
        yield f"{customers:,} customers", scenario, htrd.solve(scenario, iterations=2000, workers=1).plan
    yield "2,000 customers, none served", scenario, htrd.Plan(tours=[])
    yield "2,000 customers, 100,800 streets", *on_streets(2000)


def measure(browser: Browser, scenario: htrd.Scenario, plan: htrd.Plan, path: Path) -> list[str]:
    start = time.process_time()
    htrd.report(scenario, plan, path)
    writing = time.process_time() - start
    page = browser.new_page(viewport={"width": 1400, "height": 900})
    start = time.perf_counter()
    page.goto(path.as_uri())
    loading = time.perf_counter() - start
    page.locator("#slider").evaluate("slider => { slider.value = slider.max / 3; slider.oninput(); }")
    page.click("#play")
    playing = page.evaluate(FRAME_MS % "")
    page.click("#play")
    milliseconds = [playing, page.evaluate(REDRAW_MS), page.evaluate(FRAME_MS % WHEEL)]
    page.close()
    return [
        f"{path.stat().st_size / 1e6:.2f}",
        f"{writing:.1f}",
        f"{loading:.1f}",
        *(f"{ms:.0f}" for ms in milliseconds),
    ]


def main(paths: list[str]) -> None:
    print("| case | file MB | write s | load s | frame in play ms | full redraw ms | frame in zoom ms |")
    print("| --- " * 7 + "|", flush=True)
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name, scenario, plan in cases(paths):
            print(
                "|", " | ".join([name, *measure(browser, scenario, plan, Path(folder, "report.html"))]), "|", flush=True
            )


if __name__ == "__main__":
    main(sys.argv[1:])
