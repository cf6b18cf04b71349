"""What the scripts share that take a folder of files and the names of their parts."""

import re
import sys
from pathlib import Path

import htrd_sim as htrd


def run_parts(usage, *parts):
    """The parts that the command line names, or else all."""
    known = {part.__name__: part for part in parts}
    if len(sys.argv) < 2 or not Path(sys.argv[1]).is_dir() or not set(sys.argv[2:]) <= set(known):
        sys.exit(usage)
    htrd.solve(htrd.generate("ssr"), iterations=1)  # compiles
    for name in sys.argv[2:] or known:
        try:
            known[name](Path(sys.argv[1]))
        except FileNotFoundError as error:
            print(f"\nThe part {name!r} is left out. {error}", file=sys.stderr)


def files(data, pattern):
    if not (found := sorted(data.glob(pattern))):
        raise FileNotFoundError(f"{data / pattern} is missing: see docs/benchmarks.md#the-files.")
    return found


def read(data, name, **options):
    return htrd.read_scenario(files(data, name)[0], **options)


def own_case(data, name):
    """A file of cases/, which is not public, or else another draw of its family and size."""
    if (path := data / f"cases/{name}.json").exists():
        return htrd.read_scenario(path)
    family, customers, seed = re.fullmatch(r"(\D+)(\d+)-(\d+)", name).groups()
    print(f"{path} is missing, so a generated scenario stands in. Its costs differ.", file=sys.stderr)
    return htrd.generate(family.replace("x", "l"), customers=int(customers), seed=int(seed))
