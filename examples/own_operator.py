"""Adds a destroy operator to the paper's ALNS, and compares the search with the paper's four in a study."""

import htrd_sim as htrd


def shaw_removal(plan):
    """Removes customers who are close to a random one, in space and in time."""
    if not plan.served:
        return
    first = plan.rng.choice(plan.served)

    def opens(customer):
        return (plan.customer(customer).window or plan.scenario.horizon)[0]

    def unrelatedness(customer):
        return plan.distance(first, customer) + 2 * abs(opens(first) - opens(customer))

    for customer in sorted(plan.served, key=unrelatedness)[: plan.removal_count]:
        plan.remove(customer)


scenarios = [htrd.generate("msr", customers=30, seed=seed) for seed in (1, 2)]
study = htrd.study(
    "adaptive",
    scenarios,
    searches={"AM3 with Shaw": {"adaptive": "AM3", "destroy": [shaw_removal]}},
    iterations=500,
    seeds=2,
    folder="shaw-study",
)
print(study.summary[["variant", "mean_cost", "change_pct", "low_pct", "high_pct"]])
print(study.operators.query("variant == 'AM3 with Shaw'")[["operator", "uses", "improved", "weight"]])
