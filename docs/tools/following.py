"""Follow a page of the manual as a reader would, in the current folder."""

import os
import re
import shlex
import shutil
from pathlib import Path

from htrd_sim._cli import main
from htrd_sim._demo import FILES, helsinki

ROOT = Path(__file__).parents[2]


def follow(page: str) -> int:
    """Saves each JSON block that the text says to save, runs each `sh` and `python` block, and counts what ran."""
    text, names, ran = (ROOT / page).read_text(encoding="utf-8"), {}, 0
    for block in re.finditer(r"^```(\w+)\n(.*?)```", text, flags=re.DOTALL | re.MULTILINE):
        language, code = block.groups()
        if language == "json" and (saved := re.findall(r"as `(\w+\.json)`", text[: block.start()])):
            Path(saved[-1]).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, names)
            ran += 1
        elif language == "sh":
            ran += sum(map(_run, code.replace("\\\n", "").splitlines()))
    return ran


def _run(line: str) -> bool:
    match shlex.split(line, comments=True):
        case ["htrd", "demo"]:  # it takes a while, and the pages need only its map
            Path("htrd-demo").mkdir(exist_ok=True)
            shutil.copy(helsinki.extract(), Path("htrd-demo", FILES["streets"]))
        case ["htrd", *arguments]:
            if (code := main(arguments)) != line.endswith("exit code 1"):
                raise RuntimeError(f"{line!r} ended with exit code {code}")
        case ["cp", "-r", source, target]:
            shutil.copytree(ROOT / source, Path(target, Path(source).name))
        case ["cd", folder]:
            os.chdir(folder)
        case _:  # installing is not tried here
            return False
    return True
