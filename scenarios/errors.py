"""The one error that bad input raises."""

import difflib
from collections.abc import Iterable, Sequence


class InputError(ValueError):
    """Bad input. It is a `ValueError`, and reports all the faults that were found together.

    Attributes:
        problems: A sentence for each fault, which names the file, the place in it, the value and the remedy.

    >>> try:
    ...     htrd.Truck(speed=-1, capacty=5)
    ... except htrd.InputError as error:
    ...     len(error.problems)
    2
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)

    def within(self, source: object) -> "InputError":
        """The same problems, each led by the file or object that holds it."""
        return InputError(*(f"{source}: {problem}" for problem in self.problems))


def nearest(word: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    """The known word that `word` is most likely a misspelling of."""
    spellings = {name.lower(): name for name in known}
    matches = difflib.get_close_matches(word.strip().lower(), spellings, n=1, cutoff=likeness)
    return spellings[matches[0]] if matches else None


def suggest(word: str, known: Iterable[str]) -> str:
    """A remedy for an unknown word: the nearest known one, or else some of the choices."""
    names = list(known)
    if match := nearest(word, names):
        return f"Did you mean {match!r}?"
    shown = ", ".join(repr(name) for name in names[:12])
    return f"Use one of {shown}{', ...' if len(names) > 12 else '.'}"


def listed(names: Sequence[str], most: int = 8) -> str:
    """The first few names."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def quoted(names: Sequence[str], most: int = 8) -> str:
    return listed([repr(name) for name in names], most)
