"""Judges a replay. Shares no timing or cost code with the optimizer."""

from htrd_sim._audit.result import Audit, audit
from htrd_sim._audit.violation import Violation

__all__ = ["Audit", "Violation", "audit"]
