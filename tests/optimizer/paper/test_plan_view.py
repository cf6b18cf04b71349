"""What an operator written in Python sees and does, against hand calculation and the audit."""

import copy
import dataclasses

import pytest

import htrd_sim as htrd
from optimizer.paper.own_operators import OwnOperators
from tests.optimizer.paper.bench import moves_on, outline, plan_of
from tests.random_scenarios import random_scenario
from tests.small_days import at, box, day, kinds, plan, stop

BY_KM = {"truck": {"cost_per_km": 1, "cost_per_hour": 0}, "robot": {"cost_per_km": 0.1}}
SQUARE = day(at("a", 3), at("b", 3, 3), at("c", 0, 3), at("x", 4, 1), at("far", 500), **BY_KM)
WITH_ROBOTS = day(
    at("a", 5, demand=4),
    at("h", 2, 1, demand=2),
    at("s", 4, 1, demand=1),
    at("x", 2, 2, demand=1, served_by="robot"),
    hubs=[at("H", 2)],
    parking=[at("P", 4)],
    zones=[box("Z", 1, 0.5, 3, 3, [], ban="service")],
    **BY_KM,
)
ROBOTS_PLAN = plan([stop("H", dispatch=[["h"]]), stop("P", launch=["s"]), stop("P", recover=True), "a"])


def applied(operator, scenario, given):
    """The plan after the operator, and the greedy insertion that follows it."""
    moves = moves_on(scenario, given, own=OwnOperators({"mine": operator}, {}))
    assert moves.propose("mine", "greedy customer insertion")
    return plan_of(moves)


def seen(question, scenario=SQUARE, given=None):
    answers = []
    applied(lambda view: answers.append(question(view)), scenario, given or plan("abc"))
    return answers[0]


def test_it_tells_who_is_served_and_who_waits():
    assert seen(lambda view: (view.served, view.waiting, view.cost)) == (["a", "b", "c"], ["x"], 12)
    assert seen(lambda view: (view.route_of("x"), view.route_of("b").customers)) == (None, ("a", "b", "c"))
    assert seen(lambda view: (view.removal_count, view.customer("x").y)) == (2, 1)  # 30% of 4, rounded up


def test_it_describes_tours_and_trips():
    tours, trips = seen(lambda view: (view.tours, view.trips), WITH_ROBOTS, ROBOTS_PLAN)
    assert [(one.kind, "".join(one.places), one.customers, one.km, one.load) for one in (*tours, *trips)] == [
        ("tour", "DHPPaD", ("a",), 10, 7),
        ("hub trip", "HhH", ("h",), 2, 2),
        ("sortie", "PsP", ("s",), 2, 1),
    ]
    assert {trip.tour for trip in trips} == {tours[0].id}


def test_it_knows_distances_and_zones():
    assert seen(lambda view: (view.distance("D", "x"), view.nearest("x"))) == (5, ["a", "b", "c"])
    assert seen(lambda view: view.nearest("c")) == ["c", "b", "a"]
    assert seen(lambda view: (view.zones("h"), view.zones("H")), WITH_ROBOTS, ROBOTS_PLAN) == (["Z"], [])


def test_a_saving_includes_the_trip_that_goes_with_the_customer():
    savings = seen(lambda view: [view.saving(name) for name in "ahsx"], WITH_ROBOTS, ROBOTS_PLAN)
    assert savings == pytest.approx([2, 0.2, 0.2, 0])


def test_positions_are_all_legs_and_a_new_tour_cheapest_first():
    found = seen(lambda view: view.positions("x"))
    assert sorted((one.cost, one.after + one.before) for one in found) == [
        (2, "ab"),
        (4, "Da"),
        (6, "bc"),
        (8, "cD"),
        (10, "DD"),
    ]
    assert [one.cost for one in found] == [2, 4, 6, 8, 10] and (found[-1].route, found[-1].tour) == (None, None)
    assert seen(lambda view: view.positions("x", 2)) == found[:2]
    assert seen(lambda view: view.positions("x", per_route=True)) == [found[0], found[-1]]


def test_positions_include_new_trips():
    found = seen(lambda view: view.positions("x"), WITH_ROBOTS, ROBOTS_PLAN)
    cheapest = {(one.kind, one.route is None): one.cost for one in reversed(found)}
    # H-h-x-H adds 2 km to the hub trip, H-x-H is 4 km, P-s-x-P adds 6, and H-x-P is 6.
    expected = {("hub trip", False): 0.2, ("hub trip", True): 0.4, ("sortie", False): 0.6, ("sortie", True): 0.6}
    assert cheapest == pytest.approx(expected)


def test_insert_takes_the_chosen_position_or_the_cheapest():
    assert outline(applied(lambda view: view.insert(view.positions("x")[3]), SQUARE, plan("abc"))) == "a b c x"
    assert seen(lambda view: view.insert("x") or view.tours[0].customers) == ("a", "x", "b", "c")


def test_a_customer_without_room_has_no_position_and_goes_on_waiting():
    full = day(at("a", 1, demand=5), at("x", 2, demand=5), truck={"capacity": 5, "count": 1})
    assert seen(lambda view: (view.positions("x"), view.insert("x"), view.waiting), full, plan("a")) == (
        [],
        None,
        ["x"],
    )


def test_remove_clears_away_what_is_left_idle():
    def remove(view):
        for name in "hsxs":
            view.remove(name)
        return view.tours[0].places, view.trips, view.waiting

    assert seen(remove, WITH_ROBOTS, ROBOTS_PLAN) == (("D", "a", "D"), [], ["h", "s", "x"])


@pytest.mark.parametrize("seed", range(16))
def test_any_edits_cost_what_was_said_and_leave_a_sound_plan(seed):
    scenario = random_scenario(seed, customers=10, bans=("service", "entry") if seed % 2 else ("service",))
    if seed % 4 > 1:
        scenario = scenario.replace(rules={"hub_pooling": True, "hub_robot_trips": 3}, truck={"robots": 2})

    def shuffle(view):
        for name in view.rng.permutation(view.served)[:5]:
            expected = view.cost - view.saving(name)
            view.remove(name)
            assert view.cost == pytest.approx(expected) and name in view.waiting
        while options := [position for name in view.waiting for position in view.positions(name)]:
            chosen, cost = view.rng.choice(options), view.cost
            view.insert(chosen)
            route = view.route_of(chosen.customer)
            assert view.cost == pytest.approx(cost + chosen.cost) and route.kind == chosen.kind
            assert chosen.route in (None, route.id)
        audit = htrd.audit(scenario, plan_of(moves))
        assert set(kinds(audit)) <= {"unserved"} and audit.cost == pytest.approx(view.cost, abs=1e-5)

    moves = moves_on(scenario, plan(), seed, own=OwnOperators({"shuffle": shuffle}, {}))
    for iteration in range(6):
        before = plan_of(moves)
        moves.propose("shuffle", "greedy customer insertion")
        if iteration % 2:
            moves.engine.reject()
            assert plan_of(moves) == before
        else:
            moves.engine.accept()


def use_stale(view):
    first, second = view.positions("x", 2)
    view.insert(first)
    view.insert(second)


@pytest.mark.parametrize(
    ("operator", "message"),
    [
        (lambda view: view.remove("fat"), "'fat' is not in the scenario. Did you mean 'far'"),
        (lambda view: view.remove(["a"]), r"\['a'\] is not an id"),
        (lambda view: view.saving(3), "3 is not an id"),
        (lambda view: view.remove("D"), "'D' is not a customer"),
        (lambda view: view.positions("a"), "'a' is served already"),
        (lambda view: view.insert("far"), "'far' cannot be served by any plan"),
        (lambda view: view.insert(None), "insert: None cannot be inserted"),
        (lambda view: view.positions("x", 0), "limit: 0 is not allowed"),
        (lambda view: view.distance("a", "b", "van"), "vehicle: 'van' is not known"),
        (use_stale, "position of 'x' is stale"),
        (lambda view: view.insert(dataclasses.replace(view.positions("x")[0], after="c")), "is stale"),
        (copy.deepcopy, "cannot be copied"),
        (lambda view: view.served, r"destroy: 'mine' returned \['a', 'b', 'c'\]"),
    ],
)
def test_wrong_use_gets_a_clear_error_that_names_the_operator(operator, message):
    with pytest.raises(htrd.InputError, match=message) as caught:
        applied(operator, SQUARE, plan("abc"))
    assert caught.value.__notes__ == ["In the destroy operator 'mine', at iteration 0."]


def test_a_view_cannot_be_used_once_its_operator_has_returned():
    view, positions = seen(lambda view: (view, view.positions("x")))
    for use in (
        lambda: view.remove("a"),
        lambda: view.insert(positions[0]),
        lambda: view.insert("x"),
        lambda: view.tours,
    ):
        with pytest.raises(htrd.InputError, match="an operator that has returned"):
            use()
