"""How amounts read, and the text tables that the terminal and a notebook both show."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

from scenarios.display import html_table
from scenarios.wording import counted as counted


class TextTable(NamedTuple):
    """Without `columns` it has no heading. `right` names the columns of numbers, and `more` rows are left out."""

    rows: Sequence[Sequence[object]]
    columns: Sequence[str] = ()
    right: Sequence[str] = ()
    more: int = 0


def notebook_html(headline: str, *blocks: str | TextTable) -> str:
    """For `_repr_html_`: a headline, then paragraphs and tables. All text is escaped; empty blocks are left out."""
    parts = [f"<p><b>{escape(headline)}</b></p>"]
    for block in filter(None, blocks):
        if isinstance(block, str):
            parts.append(f"<p>{escape(block)}</p>")
        elif block.rows:
            parts.append(html_table("", *block))
    return f'<div class="mathjax_ignore">{"".join(parts)}</div>'  # or Jupyter reads $...$ in an id as a formula


def duration(hours: float) -> str:
    """Never "0 min" for a fault, however small."""
    seconds = hours * 3600
    if 0 < seconds < 59.5:
        return f"{seconds:.2g} s"
    minutes = round(seconds / 60, 1)
    return f"{minutes:g} min" if minutes < 120 else f"{hours:.1f} h"


def figure(value: float) -> str:
    return f"{value:.3g}" if abs(value) < 1 else f"{value:.2f}".rstrip("0").rstrip(".")


def sentence(text: str) -> str:
    """For text that starts with an actor's name."""
    return f"{text[0].upper()}{text[1:]}."


def percent(share: float) -> str:
    """Rounds neither a rare event to 0% nor a near certainty to 100%."""
    if 0 < share < 0.0005 or 0.9995 <= share < 1:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return f"{share:.1%}"


def distinct(names: Iterable[str]) -> list[str]:
    """A name that repeats gets a number."""
    taken: dict[str, None] = {}
    for name in names:
        unique, number = name, 1
        while unique in taken:
            unique = f"{name} ({(number := number + 1)})"
        taken[unique] = None
    return list(taken)
