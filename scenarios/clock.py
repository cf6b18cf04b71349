"""Times of day, held as hours."""

import re

_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?")


def parse_clock(text: str) -> float:
    """Hours for "HH:MM" or "HH:MM:SS"."""
    match = _CLOCK.fullmatch(text.strip())
    if not match:
        raise ValueError(f'{text!r} is not a time of day. Write hours as a number (9.5) or as "HH:MM" ("09:30").')
    hours, minutes, seconds = (int(part or 0) for part in match.groups())
    return hours + minutes / 60 + seconds / 3600


def format_clock(hours: float) -> str:
    """ "HH:MM", to the nearest minute. Hours past midnight count on: 25:30."""
    minutes = round(abs(hours) * 60)
    return f"{'-' if hours < 0 and minutes else ''}{minutes // 60:02d}:{minutes % 60:02d}"
