"""The solver's process: reads one job from its parent and sends back what the job yields."""

import os
import pickle
import sys
import threading
import time
from importlib import import_module
from typing import Any


def main() -> None:
    channel = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # solvers print

    def send(kind: str, content: Any = None) -> None:
        pickle.dump((kind, content), channel)
        channel.flush()

    parent = os.getppid()
    job, arguments = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_input, daemon=True).start()
    threading.Thread(target=_end_with_parent, args=(parent,), daemon=True).start()
    try:
        module, name = job.split(":")
        for result in getattr(import_module(module), name)(*arguments):
            send("result", result)
    except Exception as error:
        send("failed", f"{type(error).__name__}: {error}")
    else:
        send("done")


def _end_with_input() -> None:
    """The system closes our input however the parent dies."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def _end_with_parent(parent: int) -> None:
    """A fork of the parent would keep our input open."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


if __name__ == "__main__":
    main()
