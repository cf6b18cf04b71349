"""`htrd demo`"""

import os
import shlex
import subprocess
from pathlib import Path

from htrd_sim._cli import output
from htrd_sim._cli.options import FolderOption, JsonOption


def command(folder: FolderOption = Path("htrd-demo"), as_json: JsonOption = False) -> None:
    """Plan, replay and audit a morning in central Helsinki, offline. Its input files are templates for your own."""
    output.say("A morning in central Helsinki: real streets, shops and pedestrian areas, with made-up orders.", "bold")
    from htrd_sim._cli.verdict import print_audit
    from htrd_sim._demo import FILES, PLAN, REPORT, SCENARIO, demo

    result = demo(folder, progress=True)
    scenario, plan, report = (folder / name for name in (SCENARIO, PLAN, REPORT))
    inputs = [word for option, name in FILES.items() for word in (f"--{option}", folder / name)]
    rebuild = _shell("htrd", "build", *inputs, "-o", scenario)
    if as_json:
        output.print_json({**result.to_dict(), "files": [scenario, plan, report], "build_command": rebuild})
    else:
        output.say(f"{result.audit.scenario.attribution}.")
        output.say()
        print_audit(result.audit)
        output.say()
        output.say("The tables and settings are templates to copy. This makes the same scenario from them:")
        output.say(f"  {rebuild}")
        output.say("This tries the plan on days of random delays:")
        output.say(f"  {_shell('htrd', 'stress', scenario, plan)}")
        output.say()
        output.say(f"Open {report} in a browser to watch the day on a map.", "bold")
    output.finish(result.audit.feasible)


def _shell(*words: object) -> str:
    return (subprocess.list2cmdline if os.name == "nt" else shlex.join)([str(word) for word in words])
