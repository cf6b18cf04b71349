"""`htrd study`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from htrd_sim._cli import output
from htrd_sim._cli.options import NO_ROUNDING, FolderOption, JsonOption, RoundingOption, load_scenario

if TYPE_CHECKING:
    from htrd_sim._studies import Study

_DRAWN = "Generated scenarios"
_NAMES = "networks, site-costs, zone-size, access-windows, adaptive, inequalities or exact-gap."
_VALUE = "Repeat it for sizes (0.5) in zone-size, or hours (06:00-11:00) in access-windows."


def _option(flag: str, metavar: str, text: str, default: str | bool = False, panel: str | None = None) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, show_default=default, rich_help_panel=panel)


def command(
    name: Annotated[str, typer.Argument(metavar="NAME", help=_NAMES)],
    folder: FolderOption,
    scenarios: Annotated[
        list[Path] | None, typer.Argument(metavar="SCENARIO", help="Without any, some are generated.")
    ] = None,
    seconds: Annotated[float | None, _option("--seconds", "S", "For each variant and seed.", "suits the size")] = None,
    iterations: Annotated[int | None, _option("--iterations", "N", "Instead of a time limit; repeatable.")] = None,
    seeds: Annotated[int | None, _option("--seeds", "N", "Independent runs of each variant.", "3")] = None,
    method: Annotated[str | None, _option("--method", "NAME", "For the first four studies.", "alns")] = None,
    values: Annotated[list[str] | None, _option("--value", "VALUE", _VALUE)] = None,
    families: Annotated[
        str | None, _option("--families", "NAMES", "Such as msr,msa or, with customers, ssr7.", panel=_DRAWN)
    ] = None,
    draws: Annotated[int | None, _option("--draws", "N", "Scenarios of each family.", "2", _DRAWN)] = None,
    workers: Annotated[int | None, _option("--workers", "N", "Processes to use.", "all cores")] = None,
    scheduler: Annotated[str | None, _option("--scheduler", "ADDRESS", "Run on this Dask cluster.")] = None,
    rounding: RoundingOption = NO_ROUNDING,
    as_json: JsonOption = False,
) -> None:
    """Compare networks, zones or methods, on your scenarios or generated ones. Run it again to resume."""
    from htrd_sim._studies import study
    from htrd_sim._studies.folder import check_inputs

    check_inputs(folder, scenarios or [])
    try:
        done = study(
            name,
            [load_scenario(path, rounding) for path in scenarios] if scenarios else None,
            folder=folder,
            seconds=seconds,
            iterations=iterations,
            seeds=seeds,
            method=method,
            values=values or None,
            families=families,
            draws=draws,
            workers=workers,
            scheduler=scheduler,
            progress=True,
        )
    except KeyboardInterrupt:
        output.note("Finished jobs are kept. Run the same command again to resume.")
        raise
    if as_json:
        output.print_json(done.to_dict())
    else:
        _print_study(done)
    output.note(f"Wrote results.csv, summary.csv, figure.png and {len(done.results):,} plans to {folder}")


def _print_study(done: "Study") -> None:
    timed = done.name == "inequalities"
    extra = {"inequalities": ["proved", "mean seconds"], "exact-gap": ["at the optimum", "mean seconds"]}
    columns = ["variant", "feasible", "mean cost", *extra.get(done.name, [])]
    columns += ["change in time" if timed else "change", "95% interval"]
    for group, rows in done.summary.groupby("group", sort=False):
        records = rows.to_dict("records")
        output.say(str(group), "bold")
        lines = [[cells[column] for column in columns] for cells in map(_cells, records)]
        output.say(output.table(columns, lines, right=columns[1:]))
        for row in records:
            if row["reason"]:
                output.say(f"No full plan for {row['variant']} in {row['reason']}", "yellow")
        output.say()
    for note in done.notes:
        output.say(note)


def _cells(row: dict[Any, Any]) -> dict[str, str]:
    is_baseline = row["variant"] == row["baseline"]
    change = "baseline" if is_baseline else _shown("{:+.2f}%", row["change_pct"])
    if not is_baseline and 0 < row["compared"] < row["runs"]:
        change += f" in {row['compared']} of {row['runs']}"
    return {
        "variant": row["variant"],
        "feasible": f"{row['feasible']} of {row['runs']}",
        "proved": f"{row['proved']} of {row['runs']}",
        "at the optimum": f"{row['no_worse']} of {row['compared']}",
        "mean cost": _shown("{:,.2f}", row["mean_cost"]),
        "mean seconds": _shown("{:,.2f}", row["mean_seconds"]),
        "change": change,
        "change in time": change,
        "95% interval": "" if is_baseline else _shown("{:+.2f} to {:+.2f}", row["low_pct"], row["high_pct"]),
    }


def _shown(pattern: str, *numbers: float) -> str:
    return "-" if any(map(math.isnan, numbers)) else pattern.format(*numbers)
