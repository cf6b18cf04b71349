"""Applies the paper's operators, and the user's, to a plan."""

import math
import reprlib

from optimizer.alns.kernel.state import NONE
from optimizer.alns.run import Run
from optimizer.paper.kernel import entry
from optimizer.paper.kernel.operators import (
    DESTROY_OPERATORS,
    EVERYTHING,
    GREEDY_INSERTION,
    RECONSTRUCTION,
    REPAIR_OPERATORS,
)
from optimizer.paper.own_operators import NO_OPERATORS, OwnOperators
from optimizer.paper.parameters import PUBLISHED, Parameters
from optimizer.paper.plan_view import SearchEnded, viewing
from optimizer.paper.workspace import Workspace
from scenarios.errors import InputError

_POSITIONS_PER_CALL = 2_000_000  # priced between two looks at the clock


class PaperMoves:
    """The operators on an engine of their own, which starts with everyone unserved."""

    def __init__(self, run: Run, parameters: Parameters = PUBLISHED, own: OwnOperators = NO_OPERATORS) -> None:
        self.engine, self._run, self._own = run.new_engine(), run, {**own.destroy, **own.repair}
        parameters = parameters.for_scenario(run.problem.scenario)
        self._destroy = {name: DESTROY_OPERATORS.index(name) for name in parameters.destroy_operators or ()}
        self._repair = {name: REPAIR_OPERATORS.index(name) for name in parameters.repair_operators or ()}
        self.destroy_operators, self.repair_operators = (*self._destroy, *own.destroy), (*self._repair, *own.repair)
        self._effort = max(1, _POSITIONS_PER_CALL // len(run.problem.ids))
        least = (
            parameters.destruction_rate if parameters.min_destruction_rate is None else parameters.min_destruction_rate
        )
        self._fewest, self._most = (
            max(1, math.ceil(rate * len(run.problem.customers) - 1e-9)) for rate in (least, parameters.destruction_rate)
        )
        self.workspace = Workspace(self.engine, with_view=bool(self._own))
        fields = self.workspace.fields
        fields["removal_count"], fields["two_opt"], fields["regret"] = self._most, parameters.two_opt, parameters.regret
        self.engine.state["blink"] = parameters.insertion_noise

    def propose(self, destroy: str, repair: str) -> bool:
        if self._fewest < self._most:
            self.workspace.fields["removal_count"] = self._run.rng.integers(self._fewest, self._most + 1)
        if destroy in self._destroy and repair in self._repair:
            return self._change(self._destroy[destroy], self._repair[repair], may_give_up=True)
        try:
            if destroy in self._destroy:
                self.workspace.run(self._destroy[destroy], NONE, 0)
            else:
                self.workspace.command(entry.BEGIN_ITERATION)
                self._call_own("destroy", destroy)
            if repair not in self._repair:
                self._call_own("repair", repair)
        except SearchEnded:
            return False
        # As after a built-in repair operator, whoever still waits is inserted greedily.
        return self._change(NONE, self._repair.get(repair, GREEDY_INSERTION), may_give_up=True)

    def construct(self, *, may_give_up: bool = True) -> bool:
        """Proposes a whole new plan."""
        return self._change(EVERYTHING, RECONSTRUCTION, may_give_up)

    def _change(self, destroy: int, repair: int, may_give_up: bool) -> bool:
        waiting = self.workspace.run(destroy, repair, self._effort)
        while waiting and not (may_give_up and self._run.finished):
            waiting = self.workspace.run(NONE, NONE, self._effort)
        return not waiting

    def _call_own(self, kind: str, name: str) -> None:
        try:
            with viewing(self._run, self.engine, self.workspace) as plan:
                answer = self._own[name](plan)
            if answer is not None and answer is not plan:
                raise InputError(
                    f"{kind}: {name!r} returned {reprlib.repr(answer)}. "
                    "An operator changes the plan with plan.remove and plan.insert, and returns nothing."
                )
        except Exception as error:
            self._run.budget.halt.set()  # or the error would wait for the other workers
            error.add_note(f"In the {kind} operator {name!r}, at iteration {self._run.iterations}.")
            raise
