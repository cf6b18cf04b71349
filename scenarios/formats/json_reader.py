"""From the text of a JSON file to a scenario or a plan."""

import json
import re
from typing import Any, Literal

from scenarios.errors import InputError

Kind = Literal["scenario", "plan"]

_VERSION = 1
_TELLTALE_KEY: dict[Kind, str] = {"scenario": "depot", "plan": "tours"}
_OTHER: dict[Kind, Kind] = {"scenario": "plan", "plan": "scenario"}
_ESCAPE = re.compile(r"\\(?:ud[89ab]..\\ud[c-f]..|(ud[89a-f]..)|.)", re.IGNORECASE)
_KEY_OR_BRACE = re.compile(r'("(?:[^"\\]|\\.)*")(\s*:)?|[{}]')


def looks_like_json(text: str) -> bool:
    return text.lstrip().startswith(("{", "[", "//", "/*"))


def parse_document(text: str, kind: Kind) -> dict[str, Any]:
    """The object in the text, once it is known to be of this kind and in a version that we can read."""
    data = parse_json(text)
    if not isinstance(data, dict):
        raise InputError(f"holds a list, but a {kind} is one object in {{braces}}. See `htrd schema {kind}`.")
    data.pop("$schema", None)  # a hint for editors
    _check_kind(data, kind)
    _check_escapes(text)
    return data


def wrong_kind(kind: Kind) -> InputError:
    return InputError(f"is a {_OTHER[kind]}, but a {kind} belongs here. Give the scenario first and the plan second.")


class _RepeatedKeyError(Exception):
    pass


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"{_position(text, error.pos)}: {_syntax_fault(error)}") from None
    except _RepeatedKeyError:
        key = _first_repeated_key(text)
        raise InputError(
            f"{_position(text, key.start())}: the key {json.loads(key[1])!r} stands twice in one object. Keep one."
        ) from None
    except RecursionError:
        raise InputError("brackets are nested thousands deep. Check that this is the right file.") from None
    except ValueError:
        raise InputError("holds a number with thousands of digits. Shorten it.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        raise _RepeatedKeyError
    return record


def _first_repeated_key(text: str) -> re.Match[str]:
    # The parser does not tell where it is, so the text is walked again.
    open_objects: list[set[str]] = []
    for token in _KEY_OR_BRACE.finditer(text):
        if token[0] == "{":
            open_objects.append(set())
        elif token[0] == "}":
            open_objects.pop()
        elif token[2]:
            if (key := json.loads(token[1])) in open_objects[-1]:
                return token
            open_objects[-1].add(key)
    raise AssertionError("the parser saw a repeated key")


def _position(text: str, offset: int) -> str:
    lines = re.split(r"\r\n|\r|\n", text[:offset])
    return f"line {len(lines)}, column {len(lines[-1]) + 1}"


def _syntax_fault(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :].strip()
    if not rest or error.msg.startswith("Unterminated"):
        return "the JSON ends too soon. Close every quote and bracket, or fetch the file again if it was cut short."
    if "trailing comma" in error.msg or (before.endswith(",") and rest[0] in "]}"):
        remedy = "Remove the comma before the closing bracket."
    elif rest.startswith(("//", "/*", "#")):
        remedy = "JSON has no comments: remove it."
    elif rest[0] in "'\u2018\u2019\u201c\u201d\u201e" or "property name" in error.msg:
        remedy = 'Put keys and text in straight "double quotes".'
    elif error.msg == "Extra data":
        remedy = "A file holds one object: remove what follows it."
    elif "escape" in error.msg:
        remedy = "Write a backslash twice."
    elif "delimiter" in error.msg or "control" in error.msg:
        remedy = "Look for a missing comma, colon, quote or bracket just before it."
    else:
        remedy = 'Write a number, "text", true, false or null.'
    return f"not valid JSON at {rest[:30].splitlines()[0]!r}. {remedy}"


def _check_escapes(text: str) -> None:
    """Python reads a lone surrogate, but nothing could print or save it."""
    if half := next((escape for escape in _ESCAPE.finditer(text) if escape[1]), None):
        raise InputError(f"{_position(text, half.start())}: {half[0]} is only half of a character. Remove it.")


def _check_kind(data: dict[str, Any], kind: Kind) -> None:
    other = _OTHER[kind]
    tag = re.fullmatch(r"htrd-(scenario|plan)/(\d{1,9})", str(data.get("format")))
    unmarked = not tag and _TELLTALE_KEY[kind] not in data
    if not tag and "feasible" in data:
        raise InputError(f"is the output of --json, not a {kind}. Give the file that -o writes.")
    if (tag and tag[1] == other) or (unmarked and _TELLTALE_KEY[other] in data):
        raise wrong_kind(kind)
    if unmarked and data.get("type") in ("FeatureCollection", "Feature"):
        raise InputError(f"is a GeoJSON layer, not a {kind}. `htrd build` makes a scenario from layers.")
    if tag and int(tag[2]) > _VERSION:
        raise InputError(
            f"format: {tag[0]!r} is newer than 'htrd-{kind}/{_VERSION}', which this version reads. Upgrade htrd-sim."
        )
