"""The search under the rules of a robot fleet, on one core. Prints Markdown tables.

    python benchmarks/fleet.py DATA [small] [pooled] [reloads] [speed]

`reloads` needs the `benchmark` extra. Every cost is the audit's.
"""

from statistics import fmean

from parts import files, own_case, read, run_parts

import htrd_sim as htrd

SEEDS = (1, 2, 3)
POOLED = {
    "Set3_E-n51-k5-s12-18": 690.59,
    "Set3_E-n51-k5-s12-43": 710.41,
    "Set2c_E-n51-k5-s2-17": 601.39,
    "Set2c_E-n51-k5-s32-37": 752.59,
}


def cost_of(scenario, seconds, seed):
    result = htrd.solve(scenario, seconds=seconds, seed=seed, workers=1)
    if result.status == "incomplete":
        raise RuntimeError(f"{scenario.name}, seed {seed}: {result.plan.unserved[0].reason}")
    return result.cost


def print_costs(title, seconds, cases):
    print(f"\n| {title}, {seconds} s | reference | best seed | worst seed |\n| --- | ---: | ---: | ---: |")
    for scenario, reference in cases:
        costs = [cost_of(scenario, seconds, seed) for seed in SEEDS]
        print(f"| {scenario.name} | {reference:.2f} | {min(costs):.2f} | {max(costs):.2f} |", flush=True)


def small(data):
    plans = files(data, "fleet/*.plan.json")
    cases = [(htrd.read_scenario(str(path).replace(".plan.", ".")), htrd.read_plan(path).cost) for path in plans]
    print_costs("8 customers", 2, cases)


def pooled(data):
    cases = [(read(data, f"two-echelon/{name}.dat"), cost) for name, cost in POOLED.items()]
    print_costs("pooled 2E-VRP", 5, cases)


def multi_trip(vrptw, robots=8, capacity=100):
    """One hub on the depot, whose robots do what the trucks did."""
    return vrptw.replace(
        hubs=[{"id": "hub", "x": vrptw.depot.x, "y": vrptw.depot.y, "robots": robots}],
        customers=[customer.replace(served_by="robot") for customer in vrptw.customers],
        truck={"capacity": None},
        robot={"speed": vrptw.truck.speed, "capacity": capacity, "battery": None, "cost_per_km": 1},
        rules={"onboard_robots": False, "hub_robot_trips": None},
    )


def reloads(data):
    import peer

    print("\n| 8 robots of capacity 100, 10 s | ours | PyVRP |\n| --- | ---: | ---: |")
    for name in ("R201", "RC208"):
        scenario = multi_trip(read(data, f"vrptw/{name}.txt", rounding="dimacs"))
        pairs = [(cost_of(scenario, 10, seed), peer.solve_with_reloads(scenario, 10, seed)) for seed in SEEDS]
        audits = [htrd.audit(scenario, plan) for _, plan in pairs]
        theirs = f"{fmean(audit.cost for audit in audits):.1f}" if all(one.feasible for one in audits) else "infeasible"
        print(f"| {name} | {fmean(cost for cost, _ in pairs):.1f} | {theirs} |", flush=True)


def with_every_rule(scenario):
    return scenario.replace(
        traffic=[{"hours": [0, 1.5], "speed": 0.7}, {"hours": [6, 7], "speed": 0.8}],
        truck={"robots": 2, "max_parcels": 80, "parking_time": 0.02, "co2_per_km": 0.25},
        robot={"max_parcels": 3, "charge_power": 3, "fixed_cost": 1, "cost_per_hour": 0.3, "co2_per_kwh": 0.3},
        rules={"hub_robot_trips": 10, "hub_pooling": True, "hub_trips_per_truck": 20},
        hubs=[hub.replace(turnaround=0.05, fixed_cost=3) for hub in scenario.hubs],
    )


def speed(data):
    print("\n| 200 customers, 10 s | iterations/s | with every fleet rule |\n| --- | ---: | ---: |")
    for name in ("lsr200-1", "lsa200-1"):
        plain = own_case(data, name)
        results = [htrd.solve(scenario, seconds=10, workers=1) for scenario in (plain, with_every_rule(plain))]
        print(f"| {name} | " + " | ".join(f"{round(one.iterations / one.seconds, -2):,.0f}" for one in results) + " |")


if __name__ == "__main__":
    run_parts(__doc__, small, pooled, reloads, speed)
