"""Plans a scenario by the chosen method, and audits the answer."""

from htrd_sim._solve.api import solve
from htrd_sim._solve.result import Result

__all__ = ["Result", "solve"]
