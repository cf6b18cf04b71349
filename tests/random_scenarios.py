"""Small random scenarios that mix every rule, for comparing one method with another."""

import random

from scenarios.scenario import Scenario


def random_scenario(seed, customers=6, hubs=2, parking=2, bans=("service",), metrics=None):
    rng = random.Random(seed)
    pick = rng.choice

    def place(name, **fields):
        return {"id": name, "x": rng.randint(0, 60) / 10, "y": rng.randint(0, 60) / 10, **fields}

    def site(name, **fields):
        return place(name, service=pick([0, 0.1, 0.2]), visit_cost=pick([0, 0, 0.7]), **fields)

    def customer(name):
        opens = rng.randint(0, 8) / 2
        return place(
            name,
            demand=pick([0, 5, 10, 20, 30]),
            service=pick([0, 0.05, 0.2]),
            window=pick([None, [opens, opens + 1], [opens, opens + 2.5]]),
            served_by=pick(["any", "any", "any", "robot", "robot", "truck"]),
        )

    def zone(name):
        x, y, size = rng.uniform(0, 4), rng.uniform(0, 4), rng.uniform(1, 3)
        ring = [[x, y], [x + size, y], [x + size, y + size], [x, y + size], [x, y]]
        hours = pick([[], [[0, 2]], [[1, 4]], [[0.5, 1.5], [3, 5]]])
        return {"id": name, "ban": pick(bans), "open": hours, "geometry": {"type": "Polygon", "coordinates": [ring]}}

    def rows(low, high):
        size = 1 + hubs + parking + customers
        return [[round(rng.uniform(low, high), 2) for _ in range(size)] for _ in range(size)]

    travel = {"metric": pick(metrics or ["manhattan", "manhattan", "euclidean", "matrix"])}
    if travel["metric"] == "matrix":
        travel["truck"] = {"distances": rows(0.5, 8), "durations": pick([None, rows(0.05, 0.6)])}
        travel["robot"] = pick([None, {"distances": rows(0.5, 6)}])
    return Scenario(
        name=f"random-{seed}",
        travel=travel,
        horizon=[pick([0, 0, 0.5]), pick([6, 8])],
        truck={
            "count": pick([None, None, 1, 2]),
            "capacity": pick([40, 70, 500]),
            "fixed_cost": pick([0, 0, 4]),
            "paid_from": pick(["horizon", "horizon", "departure"]),
        },
        robot={"capacity": pick([30, 50]), "battery": pick([0.8, 1.5, 1.5])},
        rules={
            "onboard_robots": rng.random() < 0.85,
            "hub_visits": pick([1, 1, 2]),
            "parking_visits": pick([None, 1, 2]),
            "hub_robots_total": pick([None, None, 1, 2]),
        },
        depot=place("D"),
        hubs=[site(f"H{n}", robots=pick([1, 1, 2, 5]), capacity=pick([None, None, 35])) for n in range(hubs)],
        parking=[site(f"P{n}") for n in range(parking)],
        customers=[customer(f"C{n}") for n in range(customers)],
        zones=[zone(f"Z{n}") for n in range(pick([0, 1, 1, 2]))],
    )
