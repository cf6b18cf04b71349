"""The lines of a benchmark file, which know their number so that a fault can name it."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from scenarios.errors import InputError

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_MAY_BE_NEGATIVE = ("x", "y")


class Line(NamedTuple):
    number: int
    text: str

    def fault(self, problem: str) -> InputError:
        return InputError(f"line {self.number}: {problem}")

    def value(self, word: str, meaning: str) -> float:
        if not _NUMBER.fullmatch(word) or not math.isfinite(value := float(word)):
            raise self.fault(f"{meaning} is {word[:40]!r}. Write a number, with a point for decimals.")
        if value < 0 and meaning not in _MAY_BE_NEGATIVE:
            raise self.fault(f"{meaning} is {word}. Write a number of at least 0.")
        return value

    def whole(self, word: str, meaning: str) -> int:
        if not (value := self.value(word, meaning)).is_integer():
            raise self.fault(f"{meaning} is {word}. Write a whole number.")
        return int(value)

    def values(self, meanings: Sequence[str], words: Sequence[str] | None = None) -> list[float]:
        """One number for each meaning, from the whole line unless `words` are given."""
        words = self.text.split() if words is None else words
        if len(words) != len(meanings):
            found = " ".join(words)[:60]
            raise self.fault(f"{found!r} has {len(words)} values. Give {len(meanings)}: {', '.join(meanings)}.")
        return [self.value(word, meaning) for word, meaning in zip(words, meanings, strict=True)]

    def window(self, start: float, end: float) -> tuple[float, float]:
        if start > end:
            raise self.fault(f"the window from {start:g} to {end:g} ends before it starts. Swap the two.")
        return start, end


def split_lines(text: str) -> list[Line]:
    """Without blank lines, `#` comments and the mark with which DOS ends a file."""
    stripped = (line.strip() for line in re.split(r"\r\n|\r|\n", text.rstrip().removesuffix("\x1a")))
    return [Line(number, line) for number, line in enumerate(stripped, 1) if line and not line.startswith("#")]
