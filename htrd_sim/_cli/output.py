"""All that commands print. Text is never read as markup, and control characters are shown, not obeyed.

Results go to stdout, through `say` or `print_json`. Notes, errors and progress go to stderr. Under --json, `say` goes
to stderr as well.
"""

import io
import json
import math
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, redirect_stdout
from typing import Any, TextIO

import typer
from rich.console import Console, RenderableType
from rich.segment import Segment, Segments
from rich.table import Table
from rich.text import Text

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_WIDTH_IN_A_PIPE = 120
_json_stream: TextIO | None = None  # under --json, the real stdout until the one object is printed


class _Console(Console):
    def on_broken_pipe(self) -> None:
        _discard(self.file)


def console(*, stderr: bool = False) -> Console:
    """A console on the present stdout or stderr; give `console(stderr=True)` to rich's progress bars."""
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() or "COLUMNS" in os.environ else _WIDTH_IN_A_PIPE
    return _Console(file=stream, width=width, markup=False, emoji=False, highlight=False)


def visible(text: object) -> str:
    """One line, with each control character spelled as its escape."""
    return _CONTROLS.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))


def styled(text: object, style: str = "") -> Text:
    return Text(visible(text), style=style)


def table(columns: Sequence[str], rows: Iterable[Sequence[object]], *, right: Sequence[str] = ()) -> Table:
    """Cells fold in a narrow terminal and are never cut. `right` names the columns of numbers."""
    grid = Table(box=None, pad_edge=False, show_header=any(columns))
    for column in columns:
        grid.add_column(styled(column), justify="right" if column in right else "left", overflow="fold")
    for row in rows:
        grid.add_row(*(cell if isinstance(cell, Text) else styled("" if cell is None else cell) for cell in row))
    return grid


def say(content: RenderableType = "", style: str = "") -> None:
    """Print a line of text, or anything that rich can draw."""
    _print(console(), content, style)


def note(content: RenderableType, style: str = "") -> None:
    _print(console(stderr=True), content, style)


def warn(text: str) -> None:
    note(Text.assemble(("Warning: ", "yellow"), visible(text)))


def print_json(data: Mapping[str, Any]) -> None:
    """Strict JSON in ASCII: NaN and infinity become null."""
    global _json_stream
    stream, _json_stream = _json_stream or sys.stdout, None
    print_raw(json.dumps(_strict(data), indent=1, allow_nan=False) + "\n", stream)


def print_raw(text: str, stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        _discard(stream)
        if not isinstance(error, BrokenPipeError):
            raise


def report_errors(problems: Sequence[str]) -> None:
    for problem in problems:
        note(Text.assemble(("Error: ", "bold red"), visible(problem)))
    if _json_stream is not None:
        print_json({"error": "\n".join(problems), "problems": problems})


def finish(sound: bool) -> None:
    """End with exit code 1 unless the plan keeps every rule and serves everyone."""
    if not sound:
        raise typer.Exit(1)


@contextmanager
def working(description: str) -> Iterator[None]:
    """A spinner on stderr, in a terminal only."""
    screen = console(stderr=True)
    spinner = "line" if screen.options.ascii_only else "dots"
    with screen.status(styled(description), spinner=spinner) if screen.is_terminal else nullcontext():
        yield


@contextmanager
def session(*, json_only: bool) -> Iterator[None]:
    """Around one command. Under --json, whatever else is printed on stdout lands on stderr."""
    global _json_stream
    sys.stdout, sys.stderr = sys.stdout or io.StringIO(), sys.stderr or io.StringIO()  # None if closed at the start
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with _stdout_reserved() if json_only else nullcontext() as _json_stream:
            yield
    finally:
        _json_stream = None


@contextmanager
def _stdout_reserved() -> Iterator[TextIO]:
    """Yields the only way to stdout. Solvers in C and child processes write to its descriptor, so that moves too."""
    stdout = sys.stdout
    stdout.flush()
    with redirect_stdout(sys.stderr):
        if stdout is not sys.__stdout__:
            yield stdout
            return
        with os.fdopen(os.dup(1), "w") as reserved:
            original = os.dup(1)
            os.dup2(2, 1)
            try:
                yield reserved
            finally:
                os.dup2(original, 1)
                os.close(original)


def _print(screen: Console, content: RenderableType, style: str) -> None:
    if isinstance(content, str):
        content = styled(content, style)
    # The terminal wraps a line itself, so that paths and messages can be copied and searched whole.
    options = screen.options.update(width=10**6) if isinstance(content, Text) else screen.options
    segments = [
        Segment("\n".join(map(visible, segment.text.split("\n"))), segment.style)
        for segment in screen.render(content, options)
    ]
    screen.print(Segments(segments), crop=False, end="")


def _strict(value: Any) -> Any:
    if hasattr(value, "tolist"):  # numpy
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): _strict(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(entry) for entry in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _discard(stream: Any) -> None:
    """The reader has gone, as after `| head`. Work goes on, so that files are written and the exit code is true."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
