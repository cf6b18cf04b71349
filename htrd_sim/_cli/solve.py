"""`htrd solve`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import htrd_sim as htrd
from htrd_sim._cli import output
from htrd_sim._cli.options import (
    NO_ROUNDING,
    NOISE_OPTIONS,
    JsonOption,
    ParameterOption,
    RoundingOption,
    ScenarioArgument,
    SeedOption,
    check_output,
    given,
    load_scenario,
    option,
    parse_parameters,
)
from scenarios.errors import InputError
from scenarios.files import write_text

_MID_DAY, _MARGINS, _EXACT = "In mid-day", "Room to spare", "Exact methods"
_MOST_UNSERVED = 20


def _spread(flag: str) -> Any:
    return option(flag, "X", "For --reliability, as in `htrd stress`.", panel=_MARGINS)


def solve(
    context: typer.Context,
    scenario: ScenarioArgument,
    plan: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="PLAN", help="The plan to write: JSON or .sol.")
    ] = None,
    seconds: Annotated[float | None, option("--seconds", "S", "The time limit.", "suits the size")] = None,
    iterations: Annotated[int | None, option("--iterations", "N", "Instead of a time limit; repeatable.")] = None,
    seed: SeedOption = 0,
    workers: Annotated[int | None, option("--workers", "N", "Searches side by side.", "all cores, if timed")] = None,
    method: Annotated[str, option("--method", "NAME", "alns, paper, exact or milp.", True)] = "alns",
    adaptive: Annotated[str | None, option("--adaptive", "NAME", "For the method paper: AM1 to AM4.")] = None,
    parameter: ParameterOption = None,
    start: Annotated[Path | None, option("--start", "PLAN", "Continue from this plan.")] = None,
    now: Annotated[
        str | None, option("--now", "TIME", "Keep all that --start has begun by then: 10:30.", panel=_MID_DAY)
    ] = None,
    delay: Annotated[
        list[str] | None, option("--delay", "TOUR=HOURS", "With --now, a truck is behind: 2=0:20.", panel=_MID_DAY)
    ] = None,
    buffer: Annotated[
        float, option("--buffer", "FRACTION", "Allow for this much more time and energy: 0.1.", panel=_MARGINS)
    ] = 0.0,
    reliability: Annotated[
        float | None, option("--reliability", "SHARE", "Hold on this share of random days: 0.95.", panel=_MARGINS)
    ] = None,
    travel_cv: Annotated[float | None, _spread("--travel-cv")] = None,
    robot_travel_cv: Annotated[float | None, _spread("--robot-travel-cv")] = None,
    service_cv: Annotated[float | None, _spread("--service-cv")] = None,
    energy_cv: Annotated[float | None, _spread("--energy-cv")] = None,
    traffic_cv: Annotated[float | None, _spread("--traffic-cv")] = None,
    solver: Annotated[str | None, option("--solver", "NAME", "cbc, highs or gurobi.", "cbc", _EXACT)] = None,
    inequalities: Annotated[
        str | None, option("--inequalities", "GROUPS", "For milp: all, none, or groups with commas.", "all", _EXACT)
    ] = None,
    copies: Annotated[int | None, option("--copies", "N", "For milp: copies of each site.", panel=_EXACT)] = None,
    model: Annotated[
        Path | None, option("--write-model", "FILE", "Write the arc model as .lp or .mps first.", panel=_EXACT)
    ] = None,
    rounding: RoundingOption = NO_ROUNDING,
    as_json: JsonOption = False,
) -> None:
    """Plan a scenario, and audit the plan. Ctrl-C or SIGTERM keeps the best plan so far."""
    check_output(plan, scenario)
    check_output(model, scenario, start)
    if plan is not None and model is not None and plan.resolve() == model.resolve():
        raise InputError(f"{plan}: is named for both the plan and the model. Give each a name of its own.")
    problem = load_scenario(scenario, rounding)
    first = None if start is None else _read_start(start, problem)
    if model is not None:
        htrd.write_model(problem, model, inequalities=inequalities or "all", copies=copies)
        output.note(f"Wrote the model to {model}")
        if method != "milp":
            inequalities = copies = None  # they were meant for the file
    result = htrd.solve(
        problem,
        seconds=seconds,
        iterations=iterations,
        seed=seed,
        workers=workers,
        method=method,
        start=first,
        now=now,
        delay=_delays(delay or []),
        buffer=buffer,
        reliability=reliability,
        noise=given(context, NOISE_OPTIONS),
        adaptive=adaptive,
        parameters=parse_parameters(parameter),
        solver=solver,
        inequalities=inequalities,
        copies=copies,
        progress=True,
    )
    if plan is not None:
        _save(result, plan)
    if as_json:
        output.print_json(result.to_dict())
    else:
        _print_result(result)
    output.note(f"Wrote the plan to {plan}" if plan else "The plan was not saved. Add `-o PLAN` to save it.")
    output.finish(result.audit.feasible)


def _delays(texts: list[str]) -> dict[int, str]:
    delays = {}
    for text in texts:
        tour, _, hours = text.removeprefix("truck").partition("=")
        if not (tour.strip().isdecimal() and len(tour) < 10 and hours):
            raise InputError(f"--delay: {text!r} is not understood. Write the tour's number and the time, as 2=0:20.")
        if int(tour) in delays:
            raise InputError(f"--delay: tour {int(tour)} is given twice. Give its whole delay once.")
        delays[int(tour)] = hours.strip()
    return delays


def _read_start(path: Path, scenario: "htrd.Scenario") -> "htrd.Plan":
    """Unlike other plans, it may name orders that have since been cancelled."""
    from htrd_sim._solve.start import fitted
    from scenarios.formats.io import read_plan_with

    return read_plan_with(fitted, path, scenario)


def _save(result: "htrd.Result", path: Path) -> None:
    """As JSON, unless the name asks for a VRPLIB solution and that can hold the plan."""
    from htrd_sim._export import solution_of

    if path.suffix.lower() == ".sol":
        try:
            text = solution_of(result.audit)
        except InputError:
            output.warn(f"{path} is written as JSON, since a VRPLIB solution holds only trucks' customers.")
        else:
            write_text(path, text)
            return
    htrd.write_plan(result.plan, path)


def _print_result(result: "htrd.Result") -> None:
    from htrd_sim._cli.verdict import print_audit

    print_audit(result.audit, most=_MOST_UNSERVED)
    output.say()
    ending = ", then interrupted" if result.interrupted else ""
    output.say(f"Status: {result.status}, after {result.iterations:,} iterations in {result.seconds:.1f} s{ending}.")
    if result.status == "feasible" and result.gap is not None and not result.proof:
        output.say(f"No plan costs less than {result.bound:.4f}: a gap of {result.gap:.2%}.")
    for sentence in (result.proof, result.reliability and result.reliability.sentence, *result.notes):
        if sentence:
            output.say(sentence)
