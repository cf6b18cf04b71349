"""Take the manual's screenshots anew, from the demo and the tutorial. Needs the extra `test`, and Chromium.

python docs/tools/screenshots.py
"""

import contextlib
import io
import shutil
import tempfile
from pathlib import Path

from following import ROOT, follow
from PIL import Image
from playwright.sync_api import Page, sync_playwright

import htrd_sim as htrd

IMAGES = ROOT / "docs" / "images"


def shoot(page: Page, html: Path, name: str, width: int, last: str, hour: float | None = None) -> None:
    """From the top of the page to the end of the element `last`, with the player at `hour`."""
    page.set_viewport_size({"width": width, "height": 800})
    page.goto(html.resolve().as_uri())
    if hour is not None:
        page.locator("#slider").fill(str(hour))
        page.locator("#slider").blur()
    page.wait_for_timeout(500)
    box = page.locator(last).last.bounding_box()
    assert box, last
    clip = {"x": 0, "y": 0, "width": width, "height": box["y"] + box["height"] + 8}
    picture = Image.open(io.BytesIO(page.screenshot(clip=clip, full_page=True)))
    picture.convert("RGB").quantize(255, Image.Quantize.FASTOCTREE).save(IMAGES / name, optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), sync_playwright() as driver:
        htrd.demo("demo")
        follow("docs/tutorial.md")
        tab = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        shoot(tab, Path(folder, "demo", "report.html"), "report.png", 1400, "#day", 8.95)
        shoot(tab, Path("cheap.html"), "tutorial-report.png", 1100, "#day", 8.75)
        shoot(tab, Path("comparison.html"), "tutorial-comparison.png", 1100, "footer")
