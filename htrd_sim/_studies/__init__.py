"""Compares variants of scenarios, or methods on them: the paper's experiments, and sweeps of any field."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from htrd_sim import __version__
from htrd_sim._jobs import check_workers
from htrd_sim._studies import folder as files
from htrd_sim._studies import public_files, tables
from htrd_sim._studies.cases import MOST_REPEATS, Case, Design, cases_of, generated, given
from htrd_sim._studies.designs import design_named
from htrd_sim._studies.jobs import Runner
from htrd_sim._studies.options import Options, checked_options, checked_searches, obstacle_to_sharing, recorded
from htrd_sim._studies.result import Study
from htrd_sim._studies.runs import Run, planned_runs, solve_runs
from htrd_sim._studies.sweeps import sweep_design, value_list, with_changes
from scenarios.checks import check_type, whole
from scenarios.errors import InputError
from scenarios.files import FilePath, replacing
from scenarios.scenario import Scenario

_SEEDS = 3


def study(
    name: str,
    scenarios: Scenario | Iterable[Scenario] | FilePath | None = None,
    *,
    folder: FilePath = "htrd-study",
    seconds: float | None = None,
    iterations: int | None = None,
    seeds: int | None = None,
    method: str | None = None,
    values: Iterable[Any] | None = None,
    searches: Mapping[str, Mapping[str, Any]] | None = None,
    families: str | Iterable[str] | None = None,
    draws: int | None = None,
    hub_trips_per_truck: int | None = None,
    changes: Mapping[str, Any] | None = None,
    independent: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Any,
) -> Study:
    """Run one of the paper's experiments, and save its tables, figure and plans. Finished jobs are not run again.

    Args:
        name: "networks", "site-costs", "zone-size" or "access-windows", which compare scenarios; or "adaptive",
            "adaptive-cvrp", "benchmarks", "exact-gap" or "inequalities", which compare methods.
        scenarios: One or several. For "benchmarks", also the folder of the public files.
        folder: Where to write. An earlier study's tables and plans there are replaced.
        seconds: The time limit of each variant and seed.
        iterations: Instead of `seconds`, for results that repeat.
        seeds: How many independent runs each variant gets; 3 by default.
        method: As in `solve`, for the studies that compare scenarios.
        values: Your own sizes for "zone-size", such as `[0.5, 2]`, or hours for "access-windows". For "networks"
            and the studies of AM1 to AM4, the variants to run, such as `["AM3"]`.
        searches: More variants for a study that compares searches, each a name with options of `solve`:
            `{"slow": {"parameters": {"cooling": 0.999}}}`. Their method is "paper" unless they name another.
        families: What to generate where no scenarios are given, such as "msr,msa".
        draws: How many scenarios of each family; 2 by default.
        hub_trips_per_truck: The paper's limit L, for every scenario.
        changes: Other fields to set in every scenario, named as in `sweep`: `{"rules.parking_visits": 1}`.
        independent: Solve each variant by itself, as the paper does. By default they share their best plans.
        workers: Local processes; all cores by default.
        scheduler: The address of a Dask scheduler, to run there instead.
        progress: Show progress on stderr.
        **options: Any other option of `solve`, such as `adaptive` or `buffer`. `seed` is the first of the seeds.

    Returns:
        A `Study`: the tables, the figure and the plans.

    Raises:
        InputError: A scenario does not suit the study, or an option is not allowed.

    Example:
        >>> done = htrd.study("networks", htrd.generate("ssr"), iterations=100, seeds=1, workers=1)
        >>> list(done.summary["variant"])
        ['HTRD', 'TRD', '2E-VRP', 'TRD-fair', '2E-VRP-fair']
    """
    entries = None if values is None else value_list(values)
    named = None if searches is None else checked_searches(searches)
    design = design_named(name, entries, named)
    options |= {"method": method, "seconds": seconds, "iterations": iterations}
    setup = _setup(seeds, hub_trips_per_truck, changes, independent, options)
    if scenarios is not None and (families is not None or draws is not None):
        raise InputError("families and draws are for generated scenarios. Leave them out, or give no scenarios.")
    notes: list[str] = []
    if design.name == "benchmarks":
        chosen, notes = _public_scenarios(scenarios, setup)
    else:
        chosen = generated(design, families, draws, setup.seeds) if scenarios is None else given(scenarios)
    record = {"values": entries, "searches": named}
    return _run(design, chosen, setup, _runner(folder, workers, scheduler, progress), notes, record)


def sweep(
    scenarios: Scenario | Iterable[Scenario],
    field: str | Callable[[Scenario, Any], Scenario],
    values: Iterable[Any] | Mapping[str, Any],
    *,
    folder: FilePath = "htrd-sweep",
    seconds: float | None = None,
    iterations: int | None = None,
    seeds: int | None = None,
    method: str | None = None,
    hub_trips_per_truck: int | None = None,
    changes: Mapping[str, Any] | None = None,
    independent: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Any,
) -> Study:
    """A study of your own: one variant for each value of a field.

    Args:
        scenarios: One or several.
        field: Such as "horizon", "robot.battery", "hubs.robots" (of every hub) or "zones.core.open" (of one zone);
            or a function that makes the variant from a scenario and a value.
        values: A list, or a dict that names them. The baseline is the value that the scenario has, or else the first.
        folder, seconds, iterations, seeds, method: As in `study`.
        hub_trips_per_truck, changes, independent, workers, scheduler, progress: As in `study`.
        **options: Any other option of `solve`.

    Returns:
        A `Study`: the tables, the figure and the plans.

    Raises:
        InputError: The scenarios have no such field, or a value or an option is not allowed.

    Example:
        >>> done = htrd.sweep(htrd.generate("ssr"), "robot.speed", [5, 10], iterations=100, seeds=1, workers=1)
        >>> list(done.summary["variant"])
        ['5', '10']
    """
    options |= {"method": method, "seconds": seconds, "iterations": iterations}
    setup = _setup(seeds, hub_trips_per_truck, changes, independent, options)
    design = sweep_design(field, values)
    return _run(design, given(scenarios), setup, _runner(folder, workers, scheduler, progress), [], {"field": field})


@dataclass(frozen=True)
class _Setup:
    """What holds for all scenarios and variants."""

    seeds: int
    changes: dict[str, Any]
    independent: bool
    options: Options


def _setup(
    seeds: int | None, hub_trips: int | None, changes: Mapping[str, Any] | None, independent: bool, options: Options
) -> _Setup:
    if changes is not None:
        check_type("changes", changes, Mapping, 'Give fields with values, such as {"rules.parking_visits": 1}.')
    check_type("independent", independent, bool, "Give True or False.")
    limit = {} if hub_trips is None else {"rules.hub_trips_per_truck": whole("hub_trips_per_truck", hub_trips, 0)}
    count = whole("seeds", _SEEDS if seeds is None else seeds, 1, MOST_REPEATS)
    return _Setup(count, {**(changes or {}), **limit}, independent, checked_options(options))


def _public_scenarios(scenarios: Any, setup: _Setup) -> tuple[list[tuple[str, Scenario]], list[str]]:
    if scenarios is None:
        raise InputError(f"scenarios: none are given. {public_files.NO_FILES}")
    if setup.changes:
        raise InputError(f"{next(iter(setup.changes))}: the optima are of the files as they are. Change no field.")
    found, notes = public_files.read_folder(scenarios) if isinstance(scenarios, str | os.PathLike) else (scenarios, [])
    return [(public_files.group_of(scenario), scenario) for _, scenario in given(found)], notes


def _runner(folder: FilePath, workers: int | None, scheduler: str | None, progress: bool) -> Runner:
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"folder: {folder!r} is not a path. Give the name of a folder to write to.")
    check_workers(workers)
    files.check_folder(Path(folder))
    return Runner(Path(folder, files.JOBS), workers, scheduler, progress)


def _run(
    design: Design,
    scenarios: list[tuple[str, Scenario]],
    setup: _Setup,
    runner: Runner,
    notes: list[str],
    record: dict[str, Any],
) -> Study:
    scenarios = [(family, with_changes(scenario, setup.changes)) for family, scenario in scenarios]
    cases, adapted = cases_of(design, scenarios, setup.seeds)
    _check_own_options(design, cases[0], setup.options)
    runs = planned_runs(design, cases, setup.seeds, setup.options)
    notes = notes + adapted
    shares_plans = design.compares == "scenarios" and not setup.independent
    if shares_plans and (obstacle := obstacle_to_sharing(setup.options)):
        shares_plans = False
        notes.append(f"With `{obstacle}` the variants share no plans, so luck in the search can reverse their order.")
    solve_runs(design, runs, runner, shares_plans=shares_plans)
    folder = runner.folder.parent
    results = tables.results_table(runs, files.write_plans(folder, runs))
    by_scenario = tables.scenarios_table(design, results)
    done = Study(
        design.name,
        folder,
        results,
        tables.summary_table(design, results, by_scenario),
        notes + _notes_on(design, runs, results),
        runner.jobs_run,
        runner.jobs_reused,
        by_scenario,
        tables.operators_table(runs),
        {(run.case.name, run.variant.name, run.seed): run for run in runs},
    )
    settings = {"study": design.name, "version": __version__, "seeds": setup.seeds}
    settings |= dict.fromkeys(("method", "seconds", "iterations")) | setup.options | record
    return _saved(design, done, runs, recorded(settings | {"changes": setup.changes, "independent": not shares_plans}))


def _check_own_options(design: Design, case: Case, options: Options) -> None:
    for name, what in (("method", "methods"), ("adaptive", "adaptive methods"), ("inequalities", "inequalities")):
        if name in options and name in case.variants[0].options:
            raise InputError(f"{name}: the study {design.name!r} chooses its {what} itself. Leave it out.")


def _notes_on(design: Design, runs: list[Run], results: pd.DataFrame) -> list[str]:
    notes = [
        f"{run.case.name}, {run.variant.name}: {note}"
        for run in runs
        for answer in run.answers
        for note in answer.get("notes", ())
    ]
    unproved = results[~results["status"].isin(tables.PROOFS)]
    if design.needs_proved_baseline:
        names = unproved.loc[unproved["variant"] == unproved["baseline"], "scenario"]
        notes += [f"{name}: No optimum was proved in time, so it is left out of the comparison." for name in names]
    if design.measure == "seconds" and len(unproved):
        notes.append(f"{len(unproved)} of {len(results)} runs reached the time limit, and count with that time.")
    return list(dict.fromkeys(notes))


def _saved(design: Design, done: Study, runs: list[Run], settings: dict[str, Any]) -> Study:
    from htrd_sim._studies.figures import drawn_figure

    written = {files.RESULTS: done.results, files.SCENARIOS: done.scenarios, files.SUMMARY: done.summary}
    if design.keeps_convergence:
        written |= {files.CONVERGENCE: tables.convergence_table(runs), files.OPERATORS: done.operators}
    for name, table in written.items():
        files.write_table(table, done.folder / name)
    picture = drawn_figure(design, done, written.get(files.CONVERGENCE))
    with replacing(done.folder / files.FIGURE) as draft:
        draft.write_bytes(picture)
    names = [*written, files.FIGURE, *done.results["scenario_file"].unique(), *done.results["plan_file"]]
    files.write_record(done.folder, settings | {"notes": done.notes}, names)
    return replace(done, _picture=picture)
