"""Write docs/reference.md from the docstrings, in the groups and order in which docs/api.md lists the names.

python docs/tools/reference.py

The page is kept in the repository, so that it can be read without building the site.
"""

import inspect
import re
import textwrap
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import htrd_sim as htrd
from scenarios.record import Record

DOCS = Path(__file__).parents[1]
HEAD = """\
<!-- Written by docs/tools/reference.py. Change the docstrings, and run that script. -->

# API reference

Every public name of `htrd_sim`, with its arguments or fields. [Python API](api.md) is the shorter overview.

Units are km, hours, kg and kWh, and money is in the currency of the scenario's prices. The examples assume:

```python
from pathlib import Path

import htrd_sim as htrd
```
"""
# Other classes are only ever handed to users, so their constructors are not shown.
BUILT_BY_USERS = {"LateStart", "MissingRobot", "EarlyClosing", "Cancellation", "Breakdown", "NewOrder", "Delay"}
BUILT_BY_USERS |= {"SetTour", "SetTrip", "SetShift", "Adapt", "Replan"}
INTERNAL = {"InputError.within", "TravelSpec.faults", "Streets.groups", "BuildSummary.sections"}
TABLES = {"Args": "argument", "Attributes": "attribute"}


def groups() -> dict[str, list[str]]:
    """By heading of api.md, the public names in the first column of its tables."""
    found = {}
    for section in (DOCS / "api.md").read_text(encoding="utf-8").split("\n## ")[1:]:
        cells = " ".join(re.findall(r"^\| (.*?) \|", section, flags=re.MULTILINE))
        if names := [name for name in re.findall(r"`(\w+)[`(]", cells) if name in htrd.__all__]:
            found[section.splitlines()[0]] = names
    return found


def anchor(name: str) -> str:
    """`audit` and `Audit` must not share one."""
    return f"class-{name.lower()}" if inspect.isclass(getattr(htrd, name)) else name


def prose(text: str, own: str) -> str:
    """On one line, with links to other classes and to pages of the manual."""

    def linked(match: re.Match[str]) -> str:
        is_other_class = match[1] in htrd.__all__ and match[1] != own
        return f"[{match[0]}](#{anchor(match[1])})" if is_other_class else match[0]

    def titled(match: re.Match[str]) -> str:
        title = (DOCS / match[2]).read_text(encoding="utf-8").splitlines()[0].removeprefix("# ")
        return f"[{title}]({match[1]})"

    text = re.sub(r"`([A-Z]\w+)`", linked, " ".join(text.split()))
    return re.sub(r"docs/(([\w-]+\.md)(?:#[\w-]+)?)", titled, text)


def table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines)


def entries(body: str) -> list[tuple[list[str], str]]:
    """The `name, name: text` items of a section, which may run on in indented lines."""
    items = (item.partition(": ") for item in re.split(r"\n(?=\S)", inspect.cleandoc("\n" + body)))
    return [(names.split(", "), text) for names, _, text in items]


def literal(value: Any) -> str:
    if isinstance(value, Record):
        return f"{type(value).__name__}()"
    return f"{value:.4g}" if isinstance(value, float) else repr(value).replace("'", '"')


def parameters(function: Callable[..., Any]) -> list[str]:
    """Without annotations: those are private aliases, and the docstring says what is accepted."""
    shown: list[str] = []
    for one in inspect.signature(function).parameters.values():
        if one.name in ("self", "cls") or one.name.startswith("_"):
            continue
        if one.kind is one.KEYWORD_ONLY and not any(earlier.startswith("*") for earlier in shown):
            shown.append("*")
        stars = {one.VAR_POSITIONAL: "*", one.VAR_KEYWORD: "**"}.get(one.kind, "")
        shown.append(stars + one.name + ("" if one.default is one.empty else f"={literal(one.default)}"))
    return shown


def signature(name: str, function: Callable[..., Any]) -> str:
    listed = parameters(function)
    call = f"htrd.{name}({', '.join(listed)})"
    if len(call) > 80:
        call = "\n".join([f"htrd.{name}(", textwrap.indent(textwrap.fill(", ".join(listed), 76), "    "), ")"])
    return f"```py\n{call}\n```"


def members(owner: type, own: str) -> dict[str, list[list[str]]]:
    """Rows for the properties and for the methods that a class itself defines."""
    rows: dict[str, list[list[str]]] = {"attribute": [], "method": []}
    for name, member in vars(owner).items():
        if name.startswith("_") or f"{owner.__name__}.{name}" in INTERNAL:
            continue
        if isinstance(member, property | cached_property) and member.__doc__:
            rows["attribute"].append([f"`{name}`", prose(member.__doc__, own)])
        elif inspect.isfunction(function := getattr(member, "__func__", member)):
            summary = re.split(r"\n\s*(?:>>>|Args:)", function.__doc__ or "")[0]
            rows["method"].append([f"`{name}({', '.join(parameters(function))})`", prose(summary, own)])
    return rows


def entry(name: str) -> Iterator[str]:
    thing = getattr(htrd, name)
    is_class = inspect.isclass(thing)
    yield f"### class `{name}`" if is_class else f"### `{name}()`"
    summary, *blocks = inspect.cleandoc(thing.__doc__).split("\n\n")
    yield prose(summary, name)
    if not is_class or name in BUILT_BY_USERS:
        yield signature(name, thing)
    rows = {"argument": [], "attribute": [], "method": []} | (members(thing, name) if is_class else {})
    closing = []
    for block in blocks:
        title, _, body = block.partition(":\n")
        if title in TABLES:
            listed = [[", ".join(f"`{one}`" for one in names), prose(text, name)] for names, text in entries(body)]
            rows[TABLES[title]][:0] = listed
        elif title == "Returns":
            closing.append(f"**Returns:** {prose(body, name)}")
        elif title == "Raises":
            closing += [f"**Raises:** {prose(f'`{error}`. {text}', name)}" for (error,), text in entries(body)]
        elif title == "Example" or block.startswith(">>>"):
            closing.append(f"```pycon\n{textwrap.dedent(body) if title == 'Example' else block}\n```")
        elif title != "Fields":
            yield prose(block, name)
    if is_class and issubclass(thing, Record):
        fields = [
            [f"`{key}`", "required" if one.is_required() else f"`{literal(one.default)}`", prose(one.description, name)]
            for key, one in thing.model_fields.items()
        ]
        yield table(["field", "default", "meaning"], fields)
    yield from (table([kind, "meaning"], listed) for kind, listed in rows.items() if listed)
    yield from closing


def page() -> str:
    blocks = [HEAD.rstrip()]
    for heading, names in groups().items():
        blocks += [f"## {heading}", ", ".join(f"[`{name}`](#{anchor(name)})" for name in names)]
        if "Scenario" in names:
            blocks.append("Each of these records takes its fields as keywords, and has three methods:")
            blocks.append(table(["method", "meaning"], members(Record, "")["method"]))
        blocks += [block for name in names for block in entry(name)]
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    (DOCS / "reference.md").write_text(page(), encoding="utf-8", newline="\n")
