"""The progress bar, on stderr."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from optimizer.outcome import OnProgress, Progress

_COMPILING = "Compiling the optimizer. This happens once, takes up to a minute or so, and is outside the time limit."


@contextmanager
def reporting(show_bar: bool) -> Iterator[OnProgress]:
    """Compiling is announced even without a bar: a silent wait would look like a hang."""
    if not show_bar:
        yield _announce
        return
    from rich import progress as bars
    from rich.console import Console

    console = Console(stderr=True, markup=False)
    columns = (bars.TextColumn("{task.description}"), bars.BarColumn(), bars.TextColumn("{task.fields[status]}"))
    with bars.Progress(*columns, console=console, transient=True, disable=not console.is_interactive) as display:
        task = display.add_task("Preparing", total=1.0, status="")

        def show(moment: Progress) -> None:
            _announce(moment)
            display.update(task, description=moment.phase.capitalize(), completed=moment.share, status=_status(moment))

        yield show


def _announce(moment: Progress) -> None:
    if moment.phase == "compiling":
        print(_COMPILING, file=sys.stderr, flush=True)


def _status(moment: Progress) -> str:
    parts = [] if moment.cost is None else [f"best {moment.cost:,.2f}"]
    parts += [f"{moment.unserved:,} unserved"] if moment.unserved else []
    parts += [f"{moment.iterations:,} iterations"] if moment.iterations else []
    return ", ".join(parts)
