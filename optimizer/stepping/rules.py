"""The user's own rules, and the checks on what they return."""

import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer.alns.run import Run
from optimizer.stepping.state import Choice, SearchState, takes_one_argument
from scenarios.errors import InputError, suggest

Select = Callable[[SearchState], Choice]
Verdict = Callable[[SearchState], bool]
UserRule = Callable[[SearchState], Any]


@dataclass(frozen=True)
class Rules:
    """None leaves the method's own rule in place."""

    select: UserRule | None = None
    accept: UserRule | None = None
    stop: UserRule | None = None

    def __post_init__(self) -> None:
        for name, rule in vars(self).items():
            if rule is not None and not takes_one_argument(rule):
                raise InputError(f"{name}: the rule must take one argument, the search's state: `lambda state: ...`.")

    def over(self, run: Run, select: Select, accept: Verdict) -> tuple[Select, Verdict, Verdict]:
        """The selection, acceptance and stopping rule of a run: the user's where given, and otherwise these."""
        return (
            select if self.select is None else _checked(run, self.select, _as_choice),
            accept if self.accept is None else _checked(run, self.accept, lambda answer, _: _as_bool("accept", answer)),
            self.stopping(run),
        )

    def stopping(self, run: Run) -> Verdict:
        """The stopping rule. Its True ends all workers."""

        def halt_if(answer: Any, _: SearchState) -> bool:
            if stops := _as_bool("stop", answer):
                run.budget.halt.set()
            return stops

        return (lambda _: False) if self.stop is None else _checked(run, self.stop, halt_if)


NO_RULES = Rules()


def _checked(run: Run, rule: UserRule, read: Callable[[Any, SearchState], Any]) -> UserRule:
    def ask(state: SearchState) -> Any:
        try:
            return read(rule(state), state)
        except BaseException:
            run.budget.halt.set()  # or the error would wait for the other workers
            raise

    return ask


def _as_bool(rule: str, answer: Any) -> bool:
    if not isinstance(answer, bool | np.bool_):
        raise InputError(f"{rule}: the rule returned {reprlib.repr(answer)}. Return True or False.")
    return bool(answer)


def _as_choice(answer: Any, state: SearchState) -> Choice:
    if isinstance(answer, str) and len(state.repair_operators) == 1:
        answer = answer, state.repair_operators[0]
    if not (isinstance(answer, tuple | list) and len(answer) == 2 and all(isinstance(name, str) for name in answer)):
        example = state.destroy_operators[0], state.repair_operators[0]
        raise InputError(
            f"select: the rule returned {reprlib.repr(answer)}. "
            f"Return the names of a destroy and a repair operator, such as {example!r}."
        )
    destroy, repair = map(str, answer)
    for name, kind, known in (
        (destroy, "destroy", state.destroy_operators),
        (repair, "repair", state.repair_operators),
    ):
        if name not in known:
            raise InputError(f"select: {name!r} is not one of state.{kind}_operators. {suggest(name, known)}")
    return destroy, repair
