from optimizer.alns.kernel.state import NONE
from tests.optimizer.paper.bench import moves_on, outline, plan_of, repairs
from tests.small_days import at, day, plan, stop

NOTHING = plan()


def constructed(scenario):
    return repairs(scenario, NOTHING, "route reconstruction", effort=0)


def test_the_nearest_neighbour_is_whoever_can_be_served_first():
    scenario = day(at("a", 1, window=[3, 4]), at("b", 5), at("c", 2), at("d", 9, window=[1, 2]))
    assert constructed(scenario) == {"c b d a"}


def test_the_construction_takes_a_new_truck_when_nobody_else_fits():
    scenario = day(*(at(name, x, demand=6) for x, name in enumerate("abc", 1)), truck={"capacity": 12})
    assert constructed(scenario) == {"a b | c"}


def test_the_construction_gives_robot_only_customers_the_nearest_site():
    scenario = day(
        at("a", 1, 1, served_by="robot"), at("b", 4, 1, served_by="robot"), hubs=[at("H", 1)], parking=[at("P", 4)]
    )
    assert constructed(scenario) == {"H[a] P(b) P"}


def test_the_construction_gives_others_the_hub_robots_that_are_left():
    customers = at("a", 1, 1, demand=50), at("b", 1, 2, demand=50, served_by="robot"), at("c", 12)
    assert constructed(day(*customers, hubs=[at("H", 1, robots=1)])) == {"H[b] a c"}
    assert constructed(day(*customers, hubs=[at("H", 1, robots=5)])) == {"H[a][b] c"}  # c is out of range


def test_reconstruction_makes_new_tours():
    assert repairs(day(at("a", 1), at("b", 2)), plan("b"), "route reconstruction") == {"a | b"}


def test_random_insertion_takes_every_feasible_position_and_no_other():
    scenario = day(at("a", 1, window=[0, 0.1]), at("b", 2, 1), at("x", 3), hubs=[at("H", 2)])
    given = plan(["a", stop("H", dispatch=[["b"]])])
    assert repairs(scenario, given, "random customer insertion") == {"a x H[b]", "a H[b] x", "a H[xb]", "a H[bx]"}


def test_random_insertion_minds_the_battery_and_the_meeting():
    # By way of x the robot would need 17 km; by way of y it would be back at 1.8, and a would be late.
    customers = at("a", 2, window=[0, 1.2]), at("b", 1, 1), at("x", 1, 8.5, served_by="robot")
    scenario = day(*customers, at("y", 1, 4, served_by="robot"), parking=[at("P", 1)], truck={"count": 1})
    given = plan([stop("P", launch=["b"]), stop("P", recover=True), "a"])
    assert repairs(scenario, given, "random customer insertion") == {"P(b) P a P(y) P"}


def test_greedy_insertion_takes_the_cheapest_position():
    scenario = day(at("a", 3), at("b", 3, 3), at("c", 0, 3), at("x", 4, 1))
    assert repairs(scenario, plan("abc"), "greedy customer insertion") == {"a x b c"}


def test_regret_insertion_begins_with_the_customer_who_has_most_to_lose():
    # a's tour has room for one. x is the cheaper there, but would lose 2 km in b's tour, and y would lose 10.
    customers = at("a", 5), at("b", 0, 5), at("x", 1), at("y", 6)
    scenario = day(*({**customer, "demand": 1} for customer in customers), truck={"capacity": 2, "count": 2})
    for result in repairs(scenario, plan("a", "b"), "regret customer insertion"):
        assert {frozenset(tour.split()) for tour in result.split("|")} == {frozenset("ay"), frozenset("bx")}


TWO_WAITING = at("a", 5, window=[0, 8]), at("x", 2, 1), at("y", 2, 2)


def test_hub_routes_open_begins_one_trip_with_one_customer():
    scenario = day(*TWO_WAITING, hubs=[at("H", 2), at("K", 3, 2)])
    given = plan(["a"])

    def trips(name):
        return {word for result in repairs(scenario, given, name, effort=0) for word in result.split() if word != "a"}

    assert trips("greedy hub-routes open") == {"H[x]"}
    assert trips("random hub-routes open") == {"H[x]", "H[y]", "K[x]", "K[y]"}


def test_parking_route_insertion_adds_a_parking_place_with_one_customer():
    scenario = day(*TWO_WAITING, parking=[at("P", 2), at("Q", 3, 2)])

    def sorties(name):
        results = repairs(scenario, plan(["a"]), name, effort=0)
        assert all(result.count("(") == 1 for result in results)
        return {word for result in results for word in result.split() if "(" in word}

    assert sorties("greedy parking-route insertion") == {"P(x)"}
    assert sorties("random parking-route insertion") == {"P(x)", "P(y)", "Q(x)", "Q(y)"}


def test_the_robot_is_met_elsewhere_if_a_truck_may_park_only_once():
    scenario = day(at("x", 2, 1, served_by="robot"), parking=[at("P", 1), at("Q", 2)], rules={"parking_visits": 1})
    for name in ("greedy parking-route insertion", "random parking-route insertion", "route reconstruction"):
        assert repairs(scenario, NOTHING, name, effort=0) <= {"P(x) Q", "Q(x) P"}


def test_two_opt_untangles_the_trips_of_a_two_echelon_problem():
    corners = at("a", 1, 1), at("b", 2, 1), at("c", 2, 0)
    scenario = day(
        *({**corner, "served_by": "robot"} for corner in corners), hubs=[at("H", 1)], rules={"onboard_robots": False}
    )
    moves = moves_on(scenario, plan([stop("H", dispatch=[["b", "a", "c"]])]))
    moves.workspace.run(NONE, NONE, 1)
    assert outline(plan_of(moves)) in ("H[abc]", "H[cba]")


def test_two_opt_untangles_a_tour_where_it_is_asked_for():
    moves = moves_on(day(at("a", 0, 1), at("b", 1, 1), at("c", 1, 0)), plan("bac"), two_opt=True)
    moves.workspace.run(NONE, NONE, 1)
    assert outline(plan_of(moves)) in ("a b c", "c b a")
