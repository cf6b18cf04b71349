"""The paper's rules: acceptance and restarts (appendix A), and roulette wheels that adapt in four ways (4.3)."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from statistics import fmean
from typing import Any, Generic, TypeVar

from numpy.random import Generator

from optimizer.alns.kernel.state import GAIN
from optimizer.paper.parameters import Parameters
from optimizer.stepping.state import Choice, SearchState

_OUTCOMES = ("best", "better", "accepted", "rejected")  # in the order of the scores
_LEAST_WEIGHT = 1e-200  # where all operators keep failing, their weights would underflow to 0

Option = TypeVar("Option", bound=Hashable)
Score = Callable[[SearchState], float]


class RestartOnStall:
    """Asks for a restart after `limit` iterations without a new best plan. The limit then grows by the iteration count.

    As in Algorithm 1, "best" means the best since the last restart. Asked once before each iteration, it also keeps
    the figures that acceptance and the scores need.
    """

    def __init__(self, parameters: Parameters) -> None:
        self.limit: float = parameters.restart_after or math.inf
        self._growth = parameters.restart_growth
        self.initial_cost = 0.0
        self.stalled = 0
        self.gain: float | None = None  # of the last iteration, if it found a new best plan
        self.stalled_before_gain = 0
        self.unchanged = False  # whether the last iteration left the cost as it was
        self.best = self._current = (0, 0.0)  # the unserved customers, and the cost

    def __call__(self, state: SearchState) -> bool:
        current, self.gain = (state.current_unserved, state.current_cost), None
        self.unchanged, self._current = abs(current[1] - self._current[1]) <= GAIN, current
        if state.since_restart == 0:
            self.initial_cost, self.best, self.stalled = state.current_cost, current, 0
        elif current < (self.best[0], self.best[1] - GAIN):
            self.gain, self.stalled_before_gain = max(0.0, self.best[1] - state.current_cost), self.stalled
            self.best, self.stalled = current, 0
        else:
            self.stalled += 1
        if self.stalled < self.limit:
            return False
        self.limit += self._growth * state.iteration
        return True


@dataclass(frozen=True)
class SimulatedAnnealing:
    """Accepts a loss with the probability exp(-loss / T), where T cools with every iteration since the last restart."""

    start_temperature: float
    cooling: float
    starts_cold: bool = False  # until the first restart, which keeps the search near a plan that the user gave
    best_of: RestartOnStall | None = None  # if given, a loss is measured against its best plan, not the current one

    def __call__(self, state: SearchState) -> bool:
        loss = state.candidate_cost - (self.best_of.best[1] if self.best_of else state.current_cost)
        if loss <= GAIN:
            return True
        if self.starts_cold and state.since_restart == state.iteration:
            return False
        temperature = self.start_temperature * self.cooling**state.since_restart
        return loss < -temperature * math.log(1 - state.rng.random())


class FixedScores:
    """The score of the last iteration."""

    def __init__(self, restart: RestartOnStall, parameters: Parameters) -> None:
        self._restart, self._parameters = restart, parameters
        self._scores = dict(zip(_OUTCOMES, parameters.scores, strict=True))

    def __call__(self, state: SearchState) -> float:
        if self._restart.gain is not None:
            return self._for_best(self._restart.gain)
        if state.outcome == "accepted" and self._restart.unchanged and self._parameters.unchanged_score is not None:
            return self._parameters.unchanged_score
        return self._scores[str(state.outcome)]

    def _for_best(self, gain: float) -> float:
        return self._scores["best"]


class RewardScores(FixedScores):
    """AM4's: a new best plan scores more the longer it took to find, and the more it gains."""

    def _for_best(self, gain: float) -> float:
        restart, scale, base = self._restart, self._parameters.reward_scale, self._parameters.reward_base
        base = self._scores["best"] if base is None else base
        effort = round(scale * restart.stalled_before_gain / restart.limit)
        percent = round(100 * gain / restart.initial_cost) if restart.initial_cost > 0 else 0
        return max(base, min(scale / 10, base + effort + percent))


class Wheel(Generic[Option]):
    def __init__(self, options: Iterable[Option], parameters: Parameters) -> None:
        self.weights, self._decay = dict.fromkeys(options, parameters.initial_weight), parameters.decay

    def spin(self, rng: Generator) -> Option:
        left = rng.random() * sum(self.weights.values())
        for option, weight in self.weights.items():
            left -= weight
            if left < 0:
                return option
        return option

    def reward(self, option: Option, score: float) -> None:
        self.weights[option] = max(_LEAST_WEIGHT, self._decay * self.weights[option] + (1 - self._decay) * score)


Slot = tuple[Wheel[Any], Hashable]
"""A wheel, and one of its options."""


class RouletteWheel(ABC):
    """Scores the last choice and draws the next. After each segment, what was used is rewarded with its mean score."""

    def __init__(self, score: Score, parameters: Parameters) -> None:
        self._score, self._segment, self._scored = score, parameters.segment, 0
        self._scores: dict[Slot, list[float]] = {}

    def __call__(self, state: SearchState) -> Choice:
        if state.choice is not None:
            self._note(state.choice, self._score(state))
        return self._draw(state.rng)

    def _note(self, choice: Choice, score: float) -> None:
        for slot in self._slots(*choice):
            self._scores.setdefault(slot, []).append(score)
        self._scored += 1
        if self._scored % self._segment == 0:
            for (wheel, option), scores in self._scores.items():
                wheel.reward(option, sum(scores) / len(scores))
            self._scores.clear()

    @abstractmethod
    def weights(self) -> dict[str, float]:
        """By operator. One that has several gets their mean."""

    @abstractmethod
    def _slots(self, destroy: str, repair: str) -> list[Slot]: ...

    @abstractmethod
    def _draw(self, rng: Generator) -> Choice: ...


class SeparateWeights(RouletteWheel):
    """AM1: a weight for each operator."""

    def __init__(self, destroy: Sequence[str], repair: Sequence[str], score: Score, parameters: Parameters) -> None:
        super().__init__(score, parameters)
        self.destroy, self.repair = Wheel(destroy, parameters), Wheel(repair, parameters)

    def weights(self) -> dict[str, float]:
        return self.destroy.weights | self.repair.weights

    def _slots(self, destroy: str, repair: str) -> list[Slot]:
        return [(self.destroy, destroy), (self.repair, repair)]

    def _draw(self, rng: Generator) -> Choice:
        return self.destroy.spin(rng), self.repair.spin(rng)


class PairWeights(RouletteWheel):
    """AM2: a weight for each pair of a destroy and a repair operator."""

    def __init__(self, destroy: Sequence[str], repair: Sequence[str], score: Score, parameters: Parameters) -> None:
        super().__init__(score, parameters)
        self.pairs, self._names = Wheel(product(destroy, repair), parameters), (*destroy, *repair)

    def weights(self) -> dict[str, float]:
        pairs = self.pairs.weights
        return {name: fmean(pairs[pair] for pair in pairs if name in pair) for name in self._names}

    def _slots(self, destroy: str, repair: str) -> list[Slot]:
        return [(self.pairs, (destroy, repair))]

    def _draw(self, rng: Generator) -> Choice:
        return self.pairs.spin(rng)


class DestroyBasedWeights(RouletteWheel):
    """AM3: a weight for each destroy operator, which has its own weights for the repair operators."""

    def __init__(self, destroy: Sequence[str], repair: Sequence[str], score: Score, parameters: Parameters) -> None:
        super().__init__(score, parameters)
        self.destroy, self._repair = Wheel(destroy, parameters), repair
        self.repair_after = {name: Wheel(repair, parameters) for name in destroy}

    def weights(self) -> dict[str, float]:
        wheels = self.repair_after.values()
        return self.destroy.weights | {name: fmean(wheel.weights[name] for wheel in wheels) for name in self._repair}

    def _slots(self, destroy: str, repair: str) -> list[Slot]:
        return [(self.destroy, destroy), (self.repair_after[destroy], repair)]

    def _draw(self, rng: Generator) -> Choice:
        destroy = self.destroy.spin(rng)
        return destroy, self.repair_after[destroy].spin(rng)


def adaptive_method(
    name: str, destroy: Sequence[str], repair: Sequence[str], restart: RestartOnStall, parameters: Parameters
) -> RouletteWheel:
    score = (RewardScores if name == "AM4" else FixedScores)(restart, parameters)
    if name == "AM2":
        return PairWeights(destroy, repair, score, parameters)
    return (DestroyBasedWeights if name == "AM3" else SeparateWeights)(destroy, repair, score, parameters)
