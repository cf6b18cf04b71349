"""Runs a round of jobs, but only those that are not kept from before."""

import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import partial

from htrd_sim._jobs import cores, run_jobs
from htrd_sim._solve import solve
from htrd_sim._studies.job import Answer, Job, run_job
from htrd_sim._studies.store import Store, product_digest
from scenarios.scenario import Depot, Scenario


@dataclass
class Runner:
    store: Store
    workers: int | None
    scheduler: str | None
    progress: bool
    jobs_run: int = 0
    jobs_reused: int = 0
    _answers: dict[str, Answer] = field(default_factory=dict)

    def run(self, title: str, jobs: list[Job]) -> list[Answer]:
        """Equal jobs run once."""
        keys = [job.key() for job in jobs]
        new = {key: job for key, job in zip(keys, jobs, strict=True) if key not in self._answers}
        kept = {key: answer for key in new if (answer := self.store.get(key)) is not None}
        waiting = [key for key in new if key not in kept]
        self._answers |= kept
        self.jobs_reused += len(kept)
        with _progress(title, len(kept), len(new), self.progress) as advance:
            for number, answer in self._finishing([new[key] for key in waiting]):
                self._answers[waiting[number]] = answer
                if not answer.get("notes"):  # a note tells of a mishap, such as a solver's crash, that may not recur
                    self.store.put(waiting[number], answer)
                self.jobs_run += 1
                advance()
        return [self._answers[key] for key in keys]

    def _finishing(self, jobs: list[Job]) -> Iterator[tuple[int, Answer]]:
        if not jobs:
            return
        if self.scheduler is None and (self.workers or cores()) > 1:
            _compile_searches(jobs)
        function = partial(run_job, product=None if self.scheduler is None else product_digest())
        answers = run_jobs(function, jobs, workers=self.workers, scheduler=self.scheduler)
        with closing(answers):  # type: ignore[type-var]
            yield from answers


def _compile_searches(jobs: list[Job]) -> None:
    """Once and here, rather than in every worker at the same time."""
    for method in {job.options["method"] for job in jobs if job.options}:
        solve(Scenario(depot=Depot(id="D", x=0, y=0)), iterations=0, method="paper" if method == "paper" else "alns")


@contextmanager
def _progress(title: str, kept: int, total: int, shown: bool) -> Iterator[Callable[[], None]]:
    """A bar in a terminal or notebook. A log gets a line for each tenth."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    screen = Console(stderr=True, markup=False)
    has_bar = shown and screen.is_interactive
    if shown:
        print(f"{title}: {total:,} jobs, {kept:,} of them kept from before.", file=sys.stderr, flush=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=screen, transient=True, disable=not has_bar) as bar:
        task = bar.add_task(title, total=total, completed=kept)

        def advance() -> None:
            bar.advance(task)
            done = int(bar.tasks[0].completed)
            if shown and not has_bar and 10 * done // total > 10 * (done - 1) // total:
                print(f"  {done:,} of {total:,}", file=sys.stderr, flush=True)

        yield advance
