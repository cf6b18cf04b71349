"""The seven studies."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from htrd_sim._studies.design import Design
from htrd_sim._studies.designs import access_windows, methods, networks, zone_size
from scenarios.errors import InputError, suggest

_ALL = (
    Design("networks", "Delivery networks", networks.vary_network),
    Design("site-costs", "Costs of visiting sites", networks.vary_site_costs, families=("msr",)),
    Design("zone-size", "Size of the truck no-go area", zone_size.vary),
    Design("access-windows", "Hours in which trucks are allowed", access_windows.vary),
    Design(
        "adaptive", "Adaptive weights in the paper's ALNS", methods.vary_adaptive, "methods", keeps_convergence=True
    ),
    Design(
        "inequalities",
        "Valid inequalities in the arc model",
        methods.vary_inequalities,
        "methods",
        "seconds",
        families=("ssr", "ssa"),
        shrink=methods.within_reach_of_cbc,
        customers=3,
    ),
    Design(
        "exact-gap",
        "Searches against proven optima",
        methods.vary_method,
        "methods",
        families=("ssr5", "ssa5", "ssr7", "ssa7"),
        needs_proved_baseline=True,
    ),
)
DESIGNS = {design.name: design for design in _ALL}
_WITH_VALUES: dict[str, Any] = {"zone-size": zone_size.vary, "access-windows": access_windows.vary}


def design_named(name: object, values: Sequence[Any] | None) -> Design:
    key = str(name).strip().lower().replace("_", "-")
    if key not in DESIGNS:
        raise InputError(f"study: {name!r} is not known. {suggest(key, DESIGNS)}")
    if values is None:
        return DESIGNS[key]
    if key not in _WITH_VALUES:
        raise InputError(f"values: the study {key!r} takes none. Leave them out, or use `sweep` from Python.")
    return replace(DESIGNS[key], vary=partial(_WITH_VALUES[key], values=values))
