"""A simulated day in words, for the terminal, the page and a notebook alike. `facts` is `Simulation.to_dict()`."""

from collections.abc import Mapping
from typing import Any

from htrd_sim._wording import TextTable, counted, figure, notebook_html, percent
from scenarios.clock import format_clock
from scenarios.errors import listed

_MOST_ROWS = 10


def verdict(facts: dict[str, Any]) -> tuple[str, str]:
    return (
        f"{percent(facts['on_time_share'])} of the orders are on time",
        f"under the policy {facts['policy']}. Cost {facts['cost']:.2f}.",
    )


def order_counts(counts: Mapping[str, float]) -> str:
    return (
        ", ".join(f"{figure(number)} {outcome.replace('_', ' ')}" for outcome, number in counts.items() if number)
        or "none"
    )


def without(left_out: Mapping[str, str]) -> str:
    names = list(left_out)
    return f"This is without {counted(len(names), 'order')} that no plan can serve: {listed(names)}." if names else ""


def day_tables(facts: dict[str, Any]) -> list[TextTable]:
    overview = {
        "Orders": order_counts(facts["orders"]),
        "Robots": f"{facts['stranded_robots']} stranded" if facts["stranded_robots"] else "",
        "Cost": f"planned {facts['planned_cost']:.2f}, run up {facts['cost']:.2f}",
        "Disruptions": "; ".join(facts["disruptions"]),
        "Day": f"{facts['day']} of seed {facts['seed']}",
    }
    faults = [(one["kind"], one["message"]) for one in facts["violations"]]
    decisions = [(format_clock(one["time"]), one["actor"], one["why"] or one["action"]) for one in facts["decisions"]]
    return [
        TextTable([(label, text) for label, text in overview.items() if text]),
        TextTable(faults[:_MOST_ROWS], ("What went wrong", ""), (), len(faults[_MOST_ROWS:])),
        TextTable(decisions[:_MOST_ROWS], ("Decision", "For", "Why"), (), len(decisions[_MOST_ROWS:])),
    ]


def day_html(facts: dict[str, Any]) -> str:
    return notebook_html(" ".join(verdict(facts)), without(facts["left_out"]), *day_tables(facts))
