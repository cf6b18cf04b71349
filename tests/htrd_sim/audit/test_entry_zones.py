import pytest
from pytest import approx

from htrd_sim import audit
from tests.small_days import at, box, day, kinds, plan, stop


def near(value):
    return approx(value, abs=1e-5)


def core(hours, **customer):
    """The edge is 10 km (1 h) from the depot, and A lies 2 km (12 min) inside."""
    return day(at("A", 12, **customer), zones=[box("Z", 10, -3, 16, 3, hours)], horizon=[0, 24])


def test_a_late_exit_from_a_closing_zone():
    # Service from 10:50 to 11:20, and 12 minutes to the edge: 32 minutes after the closing.
    result = audit(core([["06:00", "11:00"]], window=["10:50", "11:00"], service=0.5), plan(["A"]))
    (one,) = result.violations
    assert (one.kind, one.who, one.where) == ("zone_entry", "truck 1", "Z")
    assert (one.when, one.until, one.amount, one.x, one.y) == near((11, 11 + 32 / 60, 32 / 60, 12, 0))
    assert "32 min" in one.message
    assert "at A" in one.message


def test_a_zone_closes_on_a_moving_truck():
    (one,) = audit(core([[0, 1.25]]), plan(["A"])).violations
    assert (one.when, one.until, one.x) == near((1.25, 1.4, 11.5))


def test_a_truck_waits_at_the_edge():
    result = audit(core([[3, 5]]), plan(["A"]))
    assert result.feasible
    passing = result.events.query("detail == 'Z'")
    assert passing.event.tolist() == ["open", "enter_zone", "leave_zone", "close"]
    assert passing.time.tolist() == near([3, 3, 3.4, 5])
    (wait,) = result.activities.query("kind == 'wait'").itertuples()
    assert (wait.start, wait.end, wait.share_start, wait.share_end) == near((1, 3, 10 / 12, 10 / 12))
    assert result.margins.query("kind == 'zone_entry'").slack.tolist() == near([1.6])


def test_leaving_as_the_zone_closes_is_in_time():
    assert audit(core([[1, 1.4]]), plan(["A"])).feasible


def test_an_opening_before_the_window_is_let_pass():
    result = audit(core([[0, 2], [4, 6]], window=[3, 8]), plan(["A"]))
    assert (result.feasible, result.deliveries.start[0]) == (True, near(4.2))


def test_the_last_opening_is_not_let_pass():
    (one,) = audit(core([[0, 2]], window=[3, 8]), plan(["A"])).violations
    assert (one.when, one.until) == near((2, 3.2))


def test_with_no_opening_left_the_truck_drives_in():
    (one,) = audit(core([[0, 0.5]]), plan(["A"])).violations
    assert (one.when, one.until, one.x) == near((1, 1.4, 10))


def test_an_overstay_ends_when_the_zone_opens_again():
    found = audit(core([[0, 2], [2.5, 3]], service=2), plan(["A"])).violations
    assert [(one.when, one.until) for one in found] == [near((2, 2.5)), near((3, 3.4))]


def test_waiting_for_the_robot_inside_counts():
    scenario = core([[0, 2]]).replace(parking=[at("P", 14.5)])
    (one,) = audit(scenario, plan([stop("P", launch=["A"]), stop("P", recover=True)])).violations
    assert (one.when, one.until) == near((2, 1.45 + 1 + 0.45))


@pytest.mark.parametrize(("hours", "stays"), [([[3, 5]], [(1, 1.6)]), ([[0, 1.5]], [(1.5, 1.6)]), ([[0, 2]], [])])
def test_a_via_path_cuts_through_without_waiting(hours, stays):
    scenario = core(hours).replace(customers=[at("B", 20)])
    result = audit(scenario, plan([stop("B", via=[[13, 0]])]))
    assert [(one.when, one.until) for one in result.violations] == [near(stay) for stay in stays]
    assert result.usage["truck_km"] == near(20 + 26)  # the way back goes round


def test_a_depot_inside_a_zone():
    # Parked until 1, out of the zone by 1.2, back at the edge by 2.8, in again at 4.
    scenario = day(at("A", 10), zones=[box("Z", -2, -2, 2, 2, [[1, 2], [4, 5]])], truck={"paid_from": "departure"})
    result = audit(scenario, plan(["A"]))
    assert result.feasible
    assert (result.tours.departure[0], result.tours.back[0], result.usage["paid_hours"]) == near((1, 4.2, 3.2))


def in_a_matrix(*zones, service=0):
    travel = {"metric": "matrix", "truck": {"distances": [[0, 12], [12, 0]]}}
    return audit(day(at("A", 12, service=service), travel=travel, zones=zones), plan(["A"]))


def test_a_matrix_checks_the_stops_and_says_so():
    result = in_a_matrix(box("Z", 10, -3, 16, 3, [[2, 2.25]]), service=0.5)
    assert [(one.when, one.until) for one in result.violations] == [near((2.25, 2.5))]
    assert "only the stops" in result.warnings[0]


def test_a_stop_of_no_length_is_still_inside():
    assert kinds(in_a_matrix(box("Z", 10, -3, 16, 3, []))) == ["zone_entry"]
    assert in_a_matrix(box("Z", 10, -3, 16, 3, [[2, 2]])).feasible


def test_zones_with_one_edge_are_entered_together():
    result = in_a_matrix(box("Y", 10, -3, 16, 3, [[1, 2], [4, 6]]), box("Z", 10, -3, 16, 3, [[3, 5]]), service=0.5)
    assert (result.feasible, result.deliveries.start[0]) == (True, 4)
