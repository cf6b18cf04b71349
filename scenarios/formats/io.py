"""Open and save scenarios and plans. A file's format is told from its content, never from its name."""

from scenarios.errors import InputError
from scenarios.files import FilePath, read_text, write_text
from scenarios.formats.json_reader import parse_document
from scenarios.formats.json_writer import plan_text, scenario_text
from scenarios.plan import Plan, check_references
from scenarios.scenario import Scenario
from scenarios.travel.spec import Rounding


def read_scenario(path: FilePath, *, rounding: Rounding = "none") -> Scenario:
    text = read_text(path)
    try:
        return Scenario.from_dict(parse_document(text, "scenario"))
    except InputError as error:
        raise error.within(path) from None


def read_plan(path: FilePath, scenario: Scenario | None = None) -> Plan:
    text = read_text(path)
    try:
        plan = Plan.from_dict(parse_document(text, "plan"))
        if scenario is not None:
            check_references(scenario, plan)
    except InputError as error:
        raise error.within(path) from None
    return plan


def write_scenario(scenario: Scenario, path: FilePath) -> None:
    write_text(path, scenario_text(scenario))


def write_plan(plan: Plan, path: FilePath) -> None:
    write_text(path, plan_text(plan))
