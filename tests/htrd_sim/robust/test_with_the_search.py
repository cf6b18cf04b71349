import pytest

from htrd_sim import audit, generate, solve, stress
from htrd_sim._robust.margins import Margins, tighten
from scenarios.plan import served_customers
from tests.random_scenarios import random_scenario
from tests.small_days import kinds


@pytest.mark.parametrize("seed", range(12))
def test_a_buffer_loses_nobody_and_holds_unless_a_note_says_otherwise(seed):
    scenario = random_scenario(seed, bans=("service", "entry"))
    plain, buffered = solve(scenario, iterations=200), solve(scenario, iterations=1000, buffer=0.4)
    assert set(kinds(buffered.audit)) <= {"unserved"}
    assert len(served_customers(scenario, buffered.plan)) >= len(served_customers(scenario, plain.plan))
    slow_day = audit(tighten(scenario, Margins(0.4, 0.4, 0.4, 0.4)), buffered.plan)
    assert bool(set(kinds(slow_day)) - {"unserved"}) == any("less than 40%" in note for note in buffered.notes)


def test_a_reliable_plan_holds_on_other_days():
    scenario = generate("ssa", customers=8, seed=1)
    result = solve(scenario, iterations=3000, workers=1, reliability=0.9)
    assert result.reliability.reached
    assert result.reliability.plain_probability < 0.9
    assert stress(scenario, result.plan, runs=500, seed=7).on_time_probability > 0.85
