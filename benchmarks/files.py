"""How long large scenario files take to write and to read. Prints a Markdown table."""

import tempfile
import time
from pathlib import Path

import htrd_sim as htrd


def cpu_seconds(work, *arguments):
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def main():
    print("| customers | MB | write (s) | read (s) |\n| ---: | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scenario.json")
        htrd.write_scenario(htrd.generate("ssr"), path)  # imports are not part of the figures
        for customers in (2_000, 10_000, 50_000):
            writing = cpu_seconds(htrd.write_scenario, htrd.generate("lsa", customers=customers), path)
            reading = cpu_seconds(htrd.read_scenario, path)
            print(f"| {customers:,} | {path.stat().st_size / 1e6:.1f} | {writing:.2f} | {reading:.2f} |")


if __name__ == "__main__":
    main()
