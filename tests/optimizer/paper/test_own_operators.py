"""Operators written in Python, in a whole search."""

from functools import partial

import pytest

import htrd_sim as htrd

TOWN = htrd.generate("msa", customers=12, seed=1)
solve = partial(htrd.solve, TOWN, method="paper")


def random_removal(plan, count=3):
    for customer in plan.rng.permutation(plan.served)[:count]:
        plan.remove(customer)


def cheapest_insertion(plan):
    for customer in plan.waiting:
        plan.insert(customer)
    return plan


def nothing(plan):
    pass


@pytest.mark.parametrize("adaptive", ["AM1", "AM2", "AM3", "AM4"])
def test_they_compete_under_the_same_weights(adaptive):
    result = solve(
        iterations=300,
        adaptive=adaptive,
        destroy=[random_removal, nothing],
        repair=cheapest_insertion,
        parameters={"unchanged_score": 0, "destroy_operators": ["random customer removal"]},
    )
    table, made = result.operators.set_index("operator"), result.plan.made
    assert table.groupby("kind").uses.sum().tolist() == [300, 300] and len(table) == 3 + 8
    assert table.improved["nothing"] == 0 < table.improved["random_removal"] and table.uses["cheapest_insertion"] > 0
    assert table.weight["nothing"] < min(1, table.weight["random_removal"])
    assert (made.destroy, made.repair) == (["random_removal", "nothing"], ["cheapest_insertion"])


def test_they_can_be_selected_and_be_the_only_ones():
    only = {"destroy_operators": [], "repair_operators": []}
    own = {"destroy": {"three": random_removal, "all": partial(random_removal, count=12)}, "repair": [nothing]}
    result = solve(iterations=40, parameters=only, select=lambda state: "three", **own)
    assert dict(zip(result.operators.operator, result.operators.uses, strict=True)) == {
        "three": 40,
        "all": 0,
        "nothing": 40,
    }
    assert result.status == "feasible" and result.cost < solve(iterations=0).cost  # who waits is inserted greedily


def test_a_seed_repeats_them_on_several_workers():
    def tours(seed):
        return solve(iterations=40, seed=seed, workers=2, destroy=[random_removal], repair=[nothing]).plan.tours

    assert tours(1) == tours(1) != tours(2)


def test_an_exception_ends_all_workers_and_names_the_operator():
    def faulty(plan):
        if plan.rng not in first:
            raise ZeroDivisionError("mine")

    first = []

    def note_first_worker(state):
        first.extend([state.rng] if state.worker == 0 else [])
        return False

    with pytest.raises(ZeroDivisionError, match="mine") as caught:
        solve(iterations=10**9, workers=2, repair=[faulty], stop=note_first_worker)
    assert caught.value.__notes__[0].startswith("In the repair operator 'faulty', at iteration ")


def test_the_time_limit_ends_an_operator_that_would_go_on_for_ever():
    def endless(plan):
        while plan.waiting:
            pass

    assert solve(seconds=0.1, repair=[endless], parameters={"repair_operators": []}).status == "feasible"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"destroy": [nothing], "method": "alns"},
            "destroy: the method 'alns' does not use it.*use the method 'paper'",
        ),
        ({"destroy": [nothing], "repair": [nothing]}, "repair: 'nothing' is already the name of one of your destroy"),
        ({"destroy": [random_removal, partial(random_removal, count=1)]}, "'random_removal' is already the name"),
        ({"repair": {"satellite removal": nothing}}, "already the name of a built-in operator"),
        ({"destroy": [lambda plan: None]}, "'<lambda>' is no name for an operator"),
        ({"destroy": {1: nothing}}, "1 is no name"),
        ({"destroy": "satellite removal"}, r"parameters=\{'destroy_operators': \['satellite removal'\]\}"),
        ({"destroy": 3}, "3 cannot be called"),
        ({"destroy": {nothing}}, "a set has no order"),
        ({"destroy": [dict]}, "'dict' is a class"),
        ({"destroy": {"two": lambda plan, rng: None}}, "'two' must take one argument"),
    ],
)
def test_a_faulty_list_is_refused_before_the_search(options, message):
    with pytest.raises(htrd.InputError, match=message):
        solve(iterations=0, **options)
