"""Set up htrd-sim in .venv (or in $HTRD_VENV), then run it. Needs only Python 3.11 or newer, and pip.

python run.py demo [OPTIONS]    install, then plan, replay and audit a day in a real city
python run.py test [OPTIONS]    install with the test tools, then run the tests; OPTIONS go to pytest
python run.py docs              install with Sphinx, then build the manual as a site
python run.py dev               install with all of these, the linters and the type checker
"""

import hashlib
import os
import re
import subprocess
import sys
import venv
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = Path(os.environ.get("HTRD_VENV") or ROOT / ".venv").absolute()
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(SCRIPTS / ("python.exe" if os.name == "nt" else "python"))
TARGETS = {"demo": ".", "test": ".[test]", "docs": ".[docs]", "dev": ".[dev]"}
# Each compiles one kernel into the cache.
DEFAULT_KERNEL, *OTHER_KERNELS = (
    "import htrd_sim as htrd; htrd.solve(htrd.generate('ssr'), iterations=1, workers=1)",
    "from optimizer.exact.tour_method import compile_labelling; compile_labelling()",
    "import htrd_sim as htrd; htrd.solve(htrd.generate('ssr'), method='paper', iterations=1, workers=1)",
)
ALL_KERNELS = "; ".join([DEFAULT_KERNEL, *OTHER_KERNELS])
KERNELS = {"demo": DEFAULT_KERNEL, "test": ALL_KERNELS, "dev": ALL_KERNELS}
KERNELS_NEED = {"filelock", "numba", "numpy", "platformdirs", "pydantic", "rich", "scipy", "shapely", "simpy"}


def main(arguments: "list[str]") -> int:
    if not arguments or arguments[0] not in TARGETS:
        print(__doc__)
        return 0 if arguments in (["-h"], ["--help"]) else 2
    if sys.version_info < (3, 11):  # noqa: UP036 (this script is the first thing that an old Python meets)
        sys.exit(f"htrd-sim needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    task, *options = arguments
    install(task)
    if task == "demo":
        code = call(PYTHON, "-m", "htrd_sim", "demo", *options)
        print(f"\nThe command is {SCRIPTS / 'htrd'}. Try it with --help.", file=sys.stderr)
        return code
    if task == "test":
        call(PYTHON, "-c", ALL_KERNELS, cwd=ROOT)  # or else a test would spend its time limit on that
        spread = ["-n", "2", "--dist", "loadfile", "--no-loadscope-reorder"]  # tests/conftest.py sets the order
        return call(PYTHON, "-m", "pytest", *spread, *options, cwd=ROOT)
    if task == "docs":
        strictly = ["-W", "--keep-going", "-n", "-E"]  # without -E, a second run would forget a broken link
        if code := call(PYTHON, "-m", "sphinx", *strictly, "-q", "-b", "html", *options, "docs", "site", cwd=ROOT):
            return code
        print(f"Open {ROOT / 'site' / 'index.html'} in a web browser.")
    return 0


def install(task: str) -> None:
    """Does nothing if the same pyproject.toml was installed from the same folder before."""
    stamp = VENV / "htrd-installed.txt"
    digest = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    installed = stamp.read_text().splitlines() if Path(PYTHON).exists() and stamp.exists() else []
    installed = [line for line in installed if line.endswith(digest)]
    if any(task == "demo" or line.split()[0] in (task, "dev") for line in installed):
        return
    print(f"Installing into {VENV}. The first time takes a few minutes.", file=sys.stderr, flush=True)
    if not Path(PYTHON).exists():
        venv.create(VENV, symlinks=os.name != "nt")
    # Most of the libraries' modules are never imported, so Python is left to compile the rest as it meets them.
    lazily = [] if sys.dont_write_bytecode else ["--no-compile"]
    command = [*pip(), "install", "--quiet", "--disable-pip-version-check", *lazily]

    def pip_install(*wanted: str) -> None:
        if call(*command, *wanted, cwd=ROOT):
            sys.exit(f"The installation failed: see pip's message above. To start afresh, delete {VENV}.")

    if task in KERNELS:  # a second core compiles them while the large libraries are installed
        pip_install(*requirements(KERNELS_NEED))
    with in_background(KERNELS.get(task, "")):
        pip_install("--editable", TARGETS[task])
        stamp.write_text("\n".join([*installed, f"{task} {digest}"]))


def requirements(names: "set[str]") -> "list[str]":
    """Of these packages, with the versions that pyproject.toml allows."""
    import tomllib  # not in an old Python, which must get as far as the message that it is too old

    declared = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    return [line for line in declared if re.split(r"[^\w-]", line)[0] in names]


@contextmanager
def in_background(code: str) -> "Iterator[None]":
    """Runs code that only fills a cache, so that its failure shows later, when the same is tried in earnest."""
    with subprocess.Popen([PYTHON, "-c", code], cwd=ROOT, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        except BaseException:
            process.kill()
            raise


def pip() -> "list[str]":
    """The environment's own pip, or else ours: Debian's Python comes without the means to give it one."""
    for attempt in (["-m", "pip", "--version"], ["-m", "ensurepip", "--default-pip"]):
        if subprocess.run([PYTHON, *attempt], capture_output=True).returncode == 0:
            return [PYTHON, "-m", "pip"]
    return [sys.executable, "-m", "pip", "--python", PYTHON]


def call(*command: str, cwd: "Path | None" = None) -> int:
    search_path = os.pathsep.join([str(SCRIPTS), os.environ.get("PATH", os.defpath)])
    process = subprocess.Popen(command, cwd=cwd, env={**os.environ, "PATH": search_path})
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue  # the child has had the same Ctrl-C, and decides how to end


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
