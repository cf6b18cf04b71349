"""How large a scenario may be, and how long it is searched unless the user says otherwise."""

from scenarios.errors import InputError
from scenarios.scenario import Scenario

MOST_CUSTOMERS = 10_000
MOST_SITES = 2_000


def check_size(scenario: Scenario) -> None:
    """The search holds the distance between every two places, so its memory grows with the square of their number."""
    for what, count, most in (
        ("customers", len(scenario.customers), MOST_CUSTOMERS),
        ("sites", len(scenario.sites), MOST_SITES),
    ):
        if count > most:
            raise InputError(
                f"the scenario {scenario.name!r} has {count:,} {what}, and the optimizer's limit is {most:,}. "
                "Split it into districts and plan each by itself."
            )


def default_seconds(scenario: Scenario) -> float:
    """1 s up to 10 customers, 5 s at 50, 20 s at 200, 120 s at 2,000, and at most 300 s."""
    customers = len(scenario.customers)
    return min(max(1.0, customers / 10), 20 + max(0, customers - 200) / 18, 300.0)
