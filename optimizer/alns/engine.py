"""One search's memory, and Python's handle on the kernel that works in it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from optimizer.alns.kernel import entry, state
from optimizer.alns.kernel.annealing import OPERATORS
from optimizer.alns.kernel.state import BEST, NEW_TOUR, NONE, UNSERVED
from optimizer.alns.problem import Problem
from optimizer.primitives.load import Load


class Tours(NamedTuple):
    """A plan as tokens (see `kernel/tokens.py`), when each of its tours leaves, and the times of its holds."""

    tokens: list[int]
    leaves: list[float]
    holds: Sequence[float] = ()


NO_TOURS = Tours([], [])


def compile_kernel() -> None:
    entry.run(0, entry.NOTHING, 0)


class Engine:
    """Starts with every customer unserved. Engines share nothing that they write, so each may have a thread."""

    def __init__(self, problem: Problem, seed: Sequence[int]) -> None:
        self.problem, self.customers = problem, problem.customers
        self.is_part = False  # of the plan, so that its cost says nothing about the whole
        self.first_weights = np.zeros(len(OPERATORS))
        self._memory = np.zeros(1, state.STATE.dtype)
        self.address: int = self._memory.ctypes.data
        self._arrays: dict[str, Any] = {}
        self.state: Any = self._memory[0]
        self.operators: Any = np.zeros(len(OPERATORS), state.OPERATOR.dtype)
        random = np.random.SeedSequence([number % 2**64 for number in seed]).generate_state(1, np.uint64)[0]
        self._assign(problem.fields | {"random": random, "operators": self.operators, "refused_node": NONE})
        self._assign({"penalty": problem.penalty, "unserved_price": problem.penalty, "price_limit": problem.penalty})
        self.fleet: int = problem.fields["fleet"]
        self._allocate()
        self._call(entry.PREPARE)
        self.keep_as_best()

    @property
    def cost(self) -> float:
        return float(self._totals["cost"])

    @property
    def overheads(self) -> tuple[float, float]:
        """What the fixed costs of trucks, robots and hubs add to the cost, and what the depot's legs do."""
        tours = self._routes[(self._routes["kind"] == state.TOUR) & (self._routes["size"] > 0)]
        km = self._nodes["km"][tours["first"]] + self._nodes["km"][self._nodes["prev"][tours["last"]]]
        vehicles, hubs = self.problem.fields["vehicles"], self.problem.places[: len(self._sites)]
        trucks, robots = vehicles[tours["vehicle"]], tours["robots"].sum() + self._totals["hub_robots"]
        fixed = trucks["fixed_cost"].sum() + robots * vehicles[state.ROBOT]["fixed_cost"]
        return float(fixed + hubs["fixed_cost"][self._sites["trips"] > 0].sum()), float(km @ trucks["km_rate"])

    @property
    def tour_count(self) -> int:
        return int(self._totals["tour_count"])

    @property
    def unserved(self) -> int:
        return int(self._routes["size"][UNSERVED])

    @property
    def value(self) -> float:
        """The cost, plus a penalty for each unserved customer that outweighs any cost."""
        return self.cost + self.problem.penalty * self.unserved

    @property
    def best_value(self) -> float:
        return float(self._copies["value"][BEST])

    def anneal(self, iterations: int) -> None:
        self._call(entry.ANNEAL, iterations)

    def propose(self, operator: str) -> None:
        """One ruin and repair, which `accept` or `reject` must follow."""
        self._call(entry.PROPOSE, OPERATORS.index(operator))

    def accept(self) -> None:
        self._call(entry.ACCEPT)

    def reject(self) -> None:
        self._call(entry.REJECT)

    def keep_as_best(self) -> None:
        self._call(entry.SAVE_BEST)

    def return_to_best(self) -> None:
        self._call(entry.RESTORE_BEST)

    def set_absence_step(self, step: float) -> None:
        """Each iteration that a customer stays unserved makes leaving it out dearer by `step`. Zero forgets it all.

        Where vehicles are scarce, this swaps the customers who are hard to place for ones who are easy.
        """
        if self.state["absence_step"] and not step:
            self._arrays["absence"][:] = 0
        self.state["absence_step"] = step

    def is_served(self, customers: Any) -> Any:
        """Of one customer, or of each in an array."""
        return self._nodes["route"][customers] > UNSERVED

    def waiting(self) -> list[int]:
        customers = self.customers
        return list(customers[self._nodes["route"][customers] == UNSERVED].tolist())

    def insert(self, customers: Sequence[int]) -> None:
        """Gives each waiting customer, in this order, the cheapest place."""
        self._arrays["batch"][: len(customers)] = customers
        self._call(entry.INSERT, len(customers))

    def tours(self) -> Tours:
        self._call(entry.WRITE)
        tokens = self._arrays["tokens"][: self.state["token_count"]].tolist()
        holds = self._arrays["written_holds"][: self.state["hold_count"]].tolist()
        return Tours(tokens, self._arrays["keys"][: self.tour_count].tolist(), holds)

    def load(self, tours: Tours) -> None:
        """Makes these tours the current plan, without whatever in them breaks a rule."""
        tokens, leaves = tours.tokens, tours.leaves
        for name, size in (("tokens", len(tokens)), ("keys", len(leaves))):
            if size > len(self._arrays[name]):
                self._assign({name: np.resize(self._arrays[name], size)})
        self._arrays["tokens"][: len(tokens)] = tokens
        # Leaving earlier never hurts, except where it would lose a later opening.
        self._arrays["keys"][: len(leaves)] = leaves if self.problem.has_later_openings else self.state["day_start"]
        self.state["token_count"] = len(tokens)
        self._call(entry.READ)

    def tidy(self, address: Any, next_at_address: Any) -> None:
        self._assign({"address": address, "next_at_address": next_at_address})
        self._call(entry.TIDY)

    def legs(self) -> list[Any]:
        """Among entry zones, just after `load`: the `LEG_CHOICE`s of each tour, in the order of `tours`."""
        legs = []
        for number in self._tour_numbers():
            tour = self._routes[number]
            choices = self._arrays["choices"][[*self._stop_nodes(number), tour["last"]]]
            choices["leave"][0] = max(choices["leave"][0], tour["leave"])
            legs.append(choices)
        return legs

    def restrict(self, customers: Sequence[int]) -> None:
        """From the next `load` on, these are the only customers, and the scenario's own limits hold again."""
        self.customers, fields = np.sort(np.array(customers, np.int32)), self.problem.fields
        self._assign({"customers": self.customers, "customer_count": len(customers), "places": fields["places"]})
        self.fleet, self.state["hub_robots"] = fields["fleet"], fields["hub_robots"]
        self.state["fleet"], self.is_part = self.fleet, len(customers) < len(self.problem.customers)

    def renew_neighbours(self) -> None:
        """Moves the engine's own customers to the front of each place's neighbours."""
        near, absent = self.problem.fields["neighbours"], np.ones(len(self.problem.ids), bool)
        absent[self.customers] = False
        self._assign({"neighbours": np.take_along_axis(near, absent[near].argsort(axis=1, kind="stable"), axis=1)})

    @property
    def neighbours(self) -> Any:
        return self._arrays["neighbours"]

    def take_part(self, whole: "Engine", customers: Sequence[int], tours: Tours) -> None:
        """Continues with some of another engine's tours."""
        self.restrict(customers)
        self._assign({"neighbours": whole.neighbours, "scale": whole.state["scale"]})
        self.is_part = True
        self.load(tours)

    def share_limits(self, whole: "Engine", hubs: list[int], number: int, count: int) -> None:
        """Limits a district to what it uses now, all that is spare at these hubs, and its part of all else."""
        places = self.problem.places.copy()
        sites, gets_spare = places[: len(self._sites)], np.isin(np.arange(len(self._sites)), hubs)
        sites["hub_robots"] = self._sites["robots"] + gets_spare * (sites["hub_robots"] - whole._sites["robots"])
        for name in Load._fields:
            capacity, used = sites["hub_capacity"][name], self._sites["load"][name]
            spare = np.maximum(capacity - whole._sites["load"][name], 0)
            capacity[:] = used + np.where(gets_spare | np.isinf(spare), spare, 0) + 1e-10
        self._assign({"places": places})
        for limit, use in (("fleet", "tour_count"), ("hub_robots", "hub_robots")):
            self.state[limit] = self._totals[use] + (self.problem.fields[limit] - whole._totals[use] + number) // count
        self.fleet = int(self.state["fleet"])

    def operator_rows(self) -> list[dict[str, Any]]:
        fields = ("uses", "accepted", "improved", "new_best", "weight")
        return [
            {"operator": name, "kind": "destroy"} | {field: row[field].item() for field in fields}
            for name, row in zip(OPERATORS, self.operators, strict=True)
            if row["weight"]
        ]

    def _tour_numbers(self) -> list[int]:
        numbers = [int(self._totals["tours"])]
        while numbers[-1] != NONE:
            numbers.append(int(self._routes["next"][numbers[-1]]))
        return numbers[:-1]

    def _stop_nodes(self, number: int) -> list[int]:
        nodes = [int(self._nodes["next"][self._routes["first"][number]])]
        while nodes[-1] != self._routes["last"][number]:
            nodes.append(int(self._nodes["next"][nodes[-1]]))
        return nodes[:-1]

    def _call(self, command: int, argument: int = 0) -> None:
        entry.run(self.address, command, argument)

    def _assign(self, fields: dict[str, Any]) -> None:
        for name, value in fields.items():
            if isinstance(value, np.ndarray):
                self._arrays[name], value = value, value.ctypes.data
            self.state[name] = value

    def _allocate(self) -> None:
        places, customers = len(self.problem.ids), len(self.problem.customers)
        # Emptied tours and stops outlive a repair, so there can be more of them than any plan needs.
        routes, stops = 2 * customers + 32, 4 * customers + 64 if self.problem.first_customer > 1 else 8
        nodes = places + 2 * routes + stops
        site_row, drop_row = nodes + routes, nodes + routes + self.problem.first_customer
        rows = drop_row + stops + 1
        self._arenas = np.zeros((3, rows), state.NODE.dtype)
        arena = self._arenas[0]
        self._nodes, self._routes = arena[:nodes], arena[nodes : nodes + routes].view(state.ROUTE.dtype)
        sites, totals = arena[site_row:drop_row].view(state.SITE_USE.dtype), arena[-1:].view(state.TOTALS.dtype)
        self._sites, self._totals = sites, totals[0]
        sites["stops"] = sites["first_trip"] = sites["last_trip"] = NONE
        self._link_empty_plan(places, routes)
        self._arenas.view(np.uint8)[1:] = arena.view(np.uint8)
        self._stale = np.zeros((2, rows), np.int32)
        self._copies = np.zeros(2, state.COPY.dtype)
        self._copies["rows"] = [copy.ctypes.data for copy in self._arenas[1:]]
        self._copies["stale"] = [stale.ctypes.data for stale in self._stale]
        self._assign({"nodes": self._nodes, "routes": self._routes, "sites": sites, "totals": totals})
        self._assign({"copies": self._copies, "marks": np.zeros(rows, np.int32)})
        drop_row -= nodes - stops  # so that a stop's node is its index
        self._assign({"route_row": nodes, "site_row": site_row, "drop_row": drop_row, "totals_row": rows - 1})
        self._assign({"drops": arena[drop_row:]})
        for name in ("changed", "touched", "near_tours", "batch", "is_changed", "is_touched"):
            self._assign({name: np.zeros(routes + 2, np.int32)})
        for name in ("orders", "labels", "changed_hubs", "is_changed_hub"):
            self._assign({name: np.zeros(places + 1, np.int32)})
        for name in ("absence", "robot_ready", "robot_free", "latest", "no_wait", "departs", "holds", "written_holds"):
            self._assign({name: np.zeros(nodes)})
        self._assign(self.problem.legs.scratch(nodes))
        self._assign({"priced": np.zeros(nodes, np.int64), "old_sites": np.zeros(2 * places, np.int32)})
        cuts = np.zeros((state.RECUT_SIZE + 1) * state.RECUT_SLOTS, state.CUT_LABEL.dtype)
        self._assign({"cuts": cuts, "order": np.zeros(state.RECUT_SIZE, np.int32)})
        listed = np.zeros(customers + 4, state.LISTED_STOP.dtype)
        self._assign({"listed": listed, "junctions": np.zeros(state.JUNCTIONS, state.JUNCTION.dtype)})
        self._assign({"timed_version": np.full(places, NONE, np.int64)})
        tokens = np.zeros(2 * customers + 4 * routes + 4 * stops, np.int32)
        self._assign({"seen": np.zeros(routes, np.int64), "keys": np.zeros(routes), "tokens": tokens})

    def _link_empty_plan(self, places: int, route_count: int) -> None:
        nodes, routes, totals = self._nodes, self._routes, self._totals
        for field in ("route", "launch", "recover", "drop", "next_at_site"):
            nodes[field] = NONE
        nodes["place"][:places] = np.arange(places)
        routes["first"] = places + 2 * np.arange(route_count)
        routes["last"] = routes["first"] + 1
        routes["origin"] = routes["target"] = NONE
        routes["next"] = np.arange(1, route_count + 1)
        first_stop = places + 2 * route_count
        nodes["route"][places:first_stop] = np.arange(route_count).repeat(2)
        nodes["next_at_site"][first_stop:] = np.arange(first_stop + 1, len(nodes) + 1)
        routes["kind"][[UNSERVED, NEW_TOUR]] = state.WAITING, state.TOUR
        routes["size"][UNSERVED], routes["start"][NEW_TOUR] = len(self.problem.customers), self.state["day_start"]
        nodes["route"][self.problem.customers] = UNSERVED
        for route, members in ((UNSERVED, self.problem.customers), (NEW_TOUR, [])):
            chain = np.array([routes["first"][route], *members, routes["last"][route]])
            nodes["next"][chain[:-1]], nodes["prev"][chain[1:]] = chain[1:], chain[:-1]
        totals["tours"], totals["free_route"], totals["free_stop"] = NONE, NEW_TOUR + 1, first_stop + 1
        totals["spare_routes"], totals["spare_stops"] = route_count - 2, len(nodes) - first_stop - 1
        self.state["no_stop"], nodes["route"][first_stop] = first_stop, NEW_TOUR
