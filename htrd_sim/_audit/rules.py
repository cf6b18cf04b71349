"""Every check, in two groups."""

from htrd_sim._audit.coverage import coverage_faults
from htrd_sim._audit.limits import limit_faults
from htrd_sim._audit.sorties import synchronization_faults
from htrd_sim._audit.timing import timing_faults
from htrd_sim._audit.violation import Fault
from htrd_sim._replay.journal import Journal
from scenarios.plan import Plan


def standing_faults(journal: Journal, plan: Plan) -> list[Fault]:
    """Those that the plan has on any day, however fast or slow."""
    reasons = {entry.customer: entry.reason for entry in plan.unserved}
    return [*coverage_faults(journal, reasons), *synchronization_faults(journal), *limit_faults(journal)]


def all_faults(journal: Journal, plan: Plan) -> list[Fault]:
    """In the order in which they happen."""
    return sorted([*standing_faults(journal, plan), *timing_faults(journal)], key=lambda fault: fault.when)
