"""Compares variants of scenarios, or methods on them: the paper's experiments, and sweeps of any field."""

from htrd_sim._studies.api import study, sweep
from htrd_sim._studies.result import Study

__all__ = ["Study", "study", "sweep"]
