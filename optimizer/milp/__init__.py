"""The exact methods. Names are imported on first use, since the solver's process needs none of them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from optimizer.milp.arcs.solve import solve_arcs, write_arcs
    from optimizer.milp.options import INEQUALITIES, SOLVERS, check_options, check_supported
    from optimizer.milp.tours.solve import solve_tours

__all__ = ["INEQUALITIES", "SOLVERS", "check_options", "check_supported", "solve_arcs", "solve_tours", "write_arcs"]
_HOME_OF = {"solve_arcs": "arcs.solve", "write_arcs": "arcs.solve", "solve_tours": "tours.solve"}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME_OF.get(name, 'options')}"), name)
