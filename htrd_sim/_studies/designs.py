"""The studies: of networks and of methods here, and of zones in zone_designs.py."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from htrd_sim._solve import ADAPTIVE_METHODS
from htrd_sim._studies.cases import Design, Notes, Variant, among, changed
from htrd_sim._studies.options import Options
from htrd_sim._studies.public_files import optimum_of, papers_iterations
from htrd_sim._studies.zone_designs import vary_hours, vary_size
from optimizer.exact import check_supported
from scenarios.errors import InputError, suggest
from scenarios.scenario import Customer, Hub, Parking, Scenario, Site

_HUB_COSTS = [(hub, 1.0) for hub in (5.0, 10.0, 15.0, 20.0, 25.0, 30.0)]
_PARKING_COSTS = [(10.0, parking) for parking in (0.5, 1.0, 1.5, 2.0, 2.5, 3.0)]
_HUB_TERMS = ("visit_cost", "robots", "capacity", "turnaround", "fixed_cost")
_EQUATIONS = {
    "none": "none",
    "(39)-(40)": "symmetry",
    "(41)-(42)": "cycles",
    "(39)-(42)": "symmetry,cycles",
    "(43)-(44)": "durations",
    "(43)-(45)": "durations,windows",
    "(39)-(44)": "symmetry,cycles,durations",
    "(39)-(45)": "symmetry,cycles,durations,windows",
    "(39)-(45) and reach": "all",
}
_MOST_PLACES_FOR_CBC = 9
_PROOF_SECONDS = 120.0
_ENDLESS_DAY = (0, 1e6)


def _vary_network(scenario: Scenario, notes: Notes, values: Sequence[Any] | None = None) -> list[Variant]:
    networks = _networks(scenario, notes)
    names = among(None if values is None else ["HTRD", *values], networks)
    return [Variant(name, networks[name], "HTRD") for name in names]


def _vary_site_costs(scenario: Scenario, notes: Notes) -> list[Variant]:
    networks, variants = _networks(scenario, notes), []
    for kind, rival, costs in (("hub", "2E-VRP-fair", _HUB_COSTS), ("parking", "TRD-fair", _PARKING_COSTS)):
        for hub_cost, parking_cost in costs:
            setting = f"{kind} cost {hub_cost if kind == 'hub' else parking_cost:g}"
            for name in ("HTRD", rival):
                network = networks[name]
                priced = network.replace(
                    hubs=[hub.replace(visit_cost=hub_cost) for hub in network.hubs],
                    parking=[place.replace(visit_cost=parking_cost) for place in network.parking],
                )
                columns = {"network": name, "varied": kind, "hub_cost": hub_cost, "parking_cost": parking_cost}
                variants.append(Variant(f"{name}, {setting}", priced, f"HTRD, {setting}", columns=columns))
    return variants


def _networks(scenario: Scenario, notes: Notes) -> dict[str, Scenario]:
    if not scenario.sites:
        raise InputError("has no hubs and no parking, so all networks would be the same. Add some sites.")
    if not scenario.rules.onboard_robots:
        notes.append("rules.onboard_robots is off. HTRD and the two TRD networks turn it on.")
    if not scenario.truck.robots:
        notes.append("truck.robots is 0. HTRD and the two TRD networks give each truck one robot.")
    if not scenario.hubs:
        notes.append("There are no hubs, so HTRD is TRD. 2E-VRP-fair shows what hubs at the parking places would do.")
    hybrid = changed(scenario, rules={"onboard_robots": True}, truck={"robots": scenario.truck.robots or 1})
    two_echelon = changed(scenario, rules={"onboard_robots": False})
    new_hubs = _converted(scenario.parking, Hub, scenario.hubs, _HUB_TERMS)
    new_parking = _converted(scenario.hubs, Parking, scenario.parking, ("visit_cost",))
    return {
        "HTRD": hybrid,
        "TRD": hybrid.replace(hubs=()),
        "2E-VRP": two_echelon,
        "TRD-fair": hybrid.replace(hubs=(), parking=(*new_parking, *scenario.parking)),
        "2E-VRP-fair": two_echelon.replace(hubs=(*scenario.hubs, *new_hubs), parking=()),
    }


def _converted(sites: Sequence[Site], kind: type[Site], peers: Sequence[Site], terms: Sequence[str]) -> list[Site]:
    """Each keeps its place and service time, and takes the `terms` that are typical of its new kind."""
    typical = {term: _median([getattr(peer, term) for peer in peers]) for term in terms if peers}
    return [kind(**{name: getattr(site, name) for name in Site.model_fields} | typical) for site in sites]


def _median(values: list[Any]) -> Any:
    return sorted(values, key=lambda value: math.inf if value is None else value)[(len(values) - 1) // 2]


def _vary_adaptive(scenario: Scenario, notes: Notes, values: Sequence[Any] | None = None) -> list[Variant]:
    names = among(values, ADAPTIVE_METHODS)
    return [Variant(name, scenario, names[0], {"method": "paper", "adaptive": name}) for name in names]


def _vary_adaptive_on_cvrp(scenario: Scenario, notes: Notes, values: Sequence[Any] | None = None) -> list[Variant]:
    """Only the trucks' capacity and their km count."""
    cvrp = changed(
        scenario,
        horizon=_ENDLESS_DAY,
        hubs=(),
        parking=(),
        zones=(),
        traffic=(),
        truck={"cost_per_hour": 0, "fixed_cost": 0, "count": None, "max_parcels": None},
        customers=[
            Customer(id=one.id, name=one.name, x=one.x, y=one.y, demand=one.demand) for one in scenario.customers
        ],
    )
    return _vary_adaptive(cvrp, notes, values)


def _vary_adaptive_on_public(scenario: Scenario, notes: Notes, values: Sequence[Any] | None = None) -> list[Variant]:
    return [replace(one, columns={"optimum": optimum_of(scenario)}) for one in _vary_adaptive(scenario, notes, values)]


def _with_searches(design: Design, searches: Mapping[str, Options], scenario: Scenario, notes: Notes) -> list[Variant]:
    variants = design.vary(scenario, notes)
    if taken := [one.name for one in variants if one.name in searches]:
        raise InputError(f"searches: the study has a variant {taken[0]!r} of its own. Choose another name.")
    mine = [replace(variants[0], name=name, options=own, is_users_search=True) for name, own in searches.items()]
    return variants + mine


def _vary_inequalities(scenario: Scenario, notes: Notes) -> list[Variant]:
    _check_provable(scenario, "milp", "5 customers and 3 sites")
    if len(scenario.places) > _MOST_PLACES_FOR_CBC:
        notes.append("CBC may not finish beyond 5 customers and 3 sites. Where it does not, compare `bound`.")
    return [
        Variant(name, scenario, "none", {"method": "milp", "inequalities": groups}, {"inequalities": groups})
        for name, groups in _EQUATIONS.items()
    ]


def _vary_method(scenario: Scenario, notes: Notes) -> list[Variant]:
    _check_provable(scenario, "exact", "10 customers")
    # One proof serves every seed, and the searches' budget would be far too short for it.
    proof = {"method": "exact", "seed": 0, "seconds": _PROOF_SECONDS, "iterations": None}
    return [
        Variant("exact", scenario, "exact", proof),
        *(Variant(method, scenario, "exact", {"method": method}) for method in ("alns", "paper")),
    ]


def _within_reach_of_cbc(scenario: Scenario) -> Scenario:
    """The hub and the two parking places nearest to the customers, with one visit to each, as in the paper's runs."""
    points = np.array([(customer.x, customer.y) for customer in scenario.customers]).reshape(-1, 2)

    def distance(site: Site) -> float:
        return float(np.abs(points - np.array([site.x, site.y])).sum())

    hubs, parking = sorted(scenario.hubs, key=distance), sorted(scenario.parking, key=distance)
    return scenario.replace(hubs=hubs[:1], parking=parking[:2], rules={"parking_visits": 1})


def _check_provable(scenario: Scenario, method: str, size: str) -> None:
    try:
        check_supported(scenario, method)
    except InputError as error:
        # The method's own remedy, another method, is none here.
        causes = [problem.split(". Use the method")[0].rstrip(".") for problem in error.problems]
        raise InputError(
            f"{'; '.join(causes)}. This study needs that method. "
            f"Give a scenario of about {size} that it takes, or none to have some generated."
        ) from None


_of_searches = partial(Design, compares="methods", keeps_convergence=True, takes_values=True, takes_searches=True)
_ALL = (
    Design("networks", "Delivery networks", _vary_network, takes_values=True),
    Design("site-costs", "Costs of visiting sites", _vary_site_costs, families=("msr",)),
    Design("zone-size", "Size of the truck no-go area", vary_size, takes_values=True),
    Design("access-windows", "Hours in which trucks are allowed", vary_hours, takes_values=True),
    _of_searches("adaptive", "Adaptive weights in the paper's ALNS", _vary_adaptive),
    _of_searches("adaptive-cvrp", "Adaptive weights on the CVRP", _vary_adaptive_on_cvrp, families=("msr", "lsr")),
    _of_searches("benchmarks", "Searches on public benchmarks", _vary_adaptive_on_public, iterations=papers_iterations),
    Design(
        "inequalities",
        "Valid inequalities in the arc model",
        _vary_inequalities,
        "methods",
        "seconds",
        families=("ssr", "ssa"),
        shrink=_within_reach_of_cbc,
        customers=3,
    ),
    Design(
        "exact-gap",
        "Searches against proven optima",
        _vary_method,
        "methods",
        families=("ssr5", "ssa5", "ssr7", "ssa7"),
        needs_proved_baseline=True,
        takes_searches=True,
    ),
)
DESIGNS = {design.name: design for design in _ALL}


def design_named(name: object, values: Sequence[Any] | None, searches: Mapping[str, Options] | None = None) -> Design:
    key = str(name).strip().lower().replace("_", "-")
    if key not in DESIGNS:
        raise InputError(f"study: {name!r} is not known. {suggest(key, DESIGNS)}")
    design = DESIGNS[key]
    if values is not None:
        if not design.takes_values:
            raise InputError(f"values: the study {key!r} takes none. Leave them out, or use `sweep` from Python.")
        design = replace(design, vary=partial(design.vary, values=values))  # type: ignore[call-arg]
    if searches:
        if not design.takes_searches:
            suited = ", ".join(one.name for one in _ALL if one.takes_searches)
            raise InputError(f"searches: the study {key!r} compares none. Leave them out, or use one of {suited}.")
        design = replace(design, vary=partial(_with_searches, design, searches))
    return design
