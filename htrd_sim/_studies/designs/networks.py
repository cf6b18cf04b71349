"""The hybrid network beside its special cases, with and without costs for visiting sites."""

import math
from collections.abc import Sequence
from typing import Any

from htrd_sim._studies.design import Notes, Variant, changed
from scenarios.errors import InputError
from scenarios.scenario import Hub, Parking, Scenario, Site

_HUB_COSTS = [(hub, 1.0) for hub in (5.0, 10.0, 15.0, 20.0, 25.0, 30.0)]
_PARKING_COSTS = [(10.0, parking) for parking in (0.5, 1.0, 1.5, 2.0, 2.5, 3.0)]


def vary_network(scenario: Scenario, notes: Notes) -> list[Variant]:
    return [Variant(name, network, "HTRD") for name, network in _networks(scenario, notes).items()]


def vary_site_costs(scenario: Scenario, notes: Notes) -> list[Variant]:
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
    if not scenario.hubs:
        notes.append("There are no hubs, so HTRD is TRD. 2E-VRP-fair shows what hubs at the parking places would do.")
    hybrid = changed(scenario, rules={"onboard_robots": True})
    two_echelon = changed(scenario, rules={"onboard_robots": False})
    new_hubs = _converted(scenario.parking, Hub, scenario.hubs, ("visit_cost", "robots", "capacity"))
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
