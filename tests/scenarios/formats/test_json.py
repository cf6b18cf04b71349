import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from htrd_sim import InputError, Plan, Scenario, read_plan, read_scenario, write_plan, write_scenario
from tests.random_scenarios import random_scenario

SCENARIO, PLAN = "version-1.scenario.json", "version-1.plan.json"


def holds(whole, part):
    if isinstance(part, dict):
        return all(holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


@pytest.mark.parametrize(
    ("name", "read", "write"),
    [
        (SCENARIO, read_scenario, write_scenario),
        ("version-1-streets.scenario.json", read_scenario, write_scenario),
        (PLAN, read_plan, write_plan),
    ],
)
def test_files_of_version_1_open_whole_and_are_written_back_byte_for_byte(samples, tmp_path, name, read, write):
    record = read(samples / name)
    assert holds(record.to_dict(), json.loads((samples / name).read_bytes()))
    write(record, tmp_path / name)
    assert (tmp_path / name).read_text("utf-8") == (samples / name).read_text("utf-8")


@given(seed=st.integers(0, 10**6), name=st.text(), x=st.floats(-1e12, 1e12))
def test_a_scenario_survives_the_round_trip(tmp_path, seed, name, x):
    scenario = random_scenario(seed).replace(name=name, depot={"x": x})
    write_scenario(scenario, tmp_path / "first")
    again = read_scenario(tmp_path / "first")
    write_scenario(again, tmp_path / "second")
    assert again == scenario
    assert (tmp_path / "first").read_bytes() == (tmp_path / "second").read_bytes()


def test_defaults_are_left_out_of_plans(tmp_path):
    write_plan(Plan(tours=[{"stops": [{"at": "A", "recover": False, "launch": []}]}]), tmp_path / "plan")
    assert json.loads((tmp_path / "plan").read_text()) == {"format": "htrd-plan/1", "tours": [{"stops": [{"at": "A"}]}]}


def test_a_writer_refuses_the_wrong_object(tmp_path):
    with pytest.raises(InputError, match="a Plan is needed, not a Scenario"):
        write_plan(random_scenario(1), tmp_path / "plan")
    with pytest.raises(InputError, match="a Scenario is needed, not a dict"):
        write_scenario({}, tmp_path / "scenario")


def test_the_format_key_is_optional_and_a_schema_hint_is_allowed(samples, edited):
    path = edited(SCENARIO, '"format": "htrd-scenario/1"', '"$schema": "scenario.schema.json"')
    assert read_scenario(path) == read_scenario(samples / SCENARIO)


def test_escapes_are_read(edited):
    assert read_scenario(edited(SCENARIO, "Töölö", r"\ud83d\uDE9A \\ud800")).name == "\N{DELIVERY TRUCK} \\ud800"


def test_rounding_applies_to_json_too(samples):
    assert read_scenario(samples / SCENARIO).travel.rounding == "dimacs"
    assert read_scenario(samples / SCENARIO, rounding="round").travel.rounding == "round"
    with pytest.raises(InputError, match="Did you mean 'dimacs'"):
        read_scenario(samples / SCENARIO, rounding="dimac")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"name": "Töölö",', '"name": "a", "name": "b",', "line 3, column 15: the key 'name' stands twice"),
        ('"demand": 12.5', '"demand": 1, "demand": 2', "the key 'demand' stands twice"),
        ('"demand": 12.5', '"demand": NaN', "customers[0] (id '007').demand: nan is not allowed"),
        ('"demand": 12.5', '"demand": 1e999', "(id '007').demand: inf is not allowed"),
        ('"demand": 12.5', '"demand": ' + "9" * 5000, "thousands of digits"),
        ('"demand": 12.5', '"demand": ' + "[" * 10**5, "nested"),
        ('"Töölö",', '"Töölö"', "line 4, column 2: not valid JSON at '\"description"),
        ('"Töölö"', "'Töölö'", "line 3, column 10: not valid JSON at \"'Töölö',\". Put keys and text in straight"),
        ('"Töölö",', '"Töölö", // mine', "JSON has no comments"),
        ('"Töölö"', '"C:\\data"', "backslash twice"),
        ('"Töölö"', '"\\ud800"', "half of a character"),
        ("[7.5, 18]", "[7.5, 18,]", "Remove the comma"),
        ("false", "False", "true, false or null"),
        ("\n}", "", "ends too soon"),
        ("\n}", "}{}", "remove what follows"),
        ('scenario/1",', 'scenario/2", "drones": 1,', "'htrd-scenario/2' is newer than 'htrd-scenario/1'"),
        ("htrd-scenario/1", "other", "format: 'other' is not allowed"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named_with_its_file(edited, old, new, message):
    path = edited(SCENARIO, old, new)
    with pytest.raises(InputError, match=f"^{re.escape(str(path))}: .*{re.escape(message)}"):
        read_scenario(path)


@pytest.mark.parametrize(
    ("read", "content", "message"),
    [
        (read_scenario, '{"format": "htrd-plan/1", "tours": []}', "is a plan, but a scenario belongs here"),
        (read_scenario, '{"tours": []}', "is a plan, but"),
        (read_scenario, "Route #1: 1 2", "is a plan, but"),
        (read_plan, '{"depot": {"id": "D"}}', "is a scenario, but a plan belongs here"),
        (read_plan, "NAME : a\nDIMENSION : 3", "is a scenario, but"),
        (read_plan, '{"feasible": true, "tours": []}', "is the output of --json"),
        (read_scenario, '{"type": "FeatureCollection"}', "GeoJSON"),
        (read_scenario, "id,lon,lat\n1,2,3", "htrd build"),
        (read_scenario, "[]", "holds a list"),
        (read_plan, " \n", "is empty"),
    ],
)
def test_the_wrong_file_is_recognised(tmp_path, read, content, message):
    (tmp_path / "file").write_text(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "file")


def test_a_plan_is_checked_against_its_scenario(samples, edited):
    with pytest.raises(InputError, match=r"plan.json: tours\[0\].stops\[0\].launch: '0007' .* Did you mean '007'"):
        read_plan(edited(PLAN, '"007"', '"0007"'), read_scenario(samples / SCENARIO))


def slots(node):
    """Every (container, key) in parsed JSON."""
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from slots(node[key])


@pytest.mark.parametrize(("name", "model"), [(SCENARIO, Scenario), (PLAN, Plan)])
def test_any_value_anywhere_is_read_or_explained(samples, name, model):
    data, refused = json.loads((samples / name).read_bytes()), 0
    data.pop("crs", None)  # slow to look up
    deep = json.loads("[" * 600 + "]" * 600)
    for container, key in list(slots(data)):
        sound = container[key]
        for container[key] in (None, True, -1, 10**400, float("nan"), "", "9:99", [], [[]], {}, {"?": 1}, deep):
            try:
                model.from_dict(data)
            except InputError:
                refused += 1
        container[key] = sound
    assert refused > 200
