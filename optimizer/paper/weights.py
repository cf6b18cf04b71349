"""The paper's selection rules: roulette wheels whose weights adapt in four ways (section 4.3)."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import product
from statistics import fmean
from typing import Generic, TypeVar

from numpy.random import Generator

from optimizer.paper.schedule import RestartOnStall
from optimizer.stepping.state import Choice, SearchState

DECAY = 0.95
BEST_SCORE = 3.0
OTHER_SCORES = {"better": 2.0, "accepted": 1.0, "rejected": 0.0}
DELTA = 100
_LEAST_WEIGHT = 1e-200  # where all operators keep failing, their weights would underflow to 0

Option = TypeVar("Option", bound=Hashable)
Score = Callable[[SearchState], float]


class FixedScores:
    """The score of the last iteration: 3, 2, 1 or 0."""

    def __init__(self, restart: RestartOnStall) -> None:
        self._restart = restart

    def __call__(self, state: SearchState) -> float:
        gain = self._restart.gain
        return OTHER_SCORES[str(state.outcome)] if gain is None else self._for_best(gain)

    def _for_best(self, gain: float) -> float:
        return BEST_SCORE


class RewardScores(FixedScores):
    """AM4's: a new best plan scores more the longer it took to find, and the more it gains."""

    def _for_best(self, gain: float) -> float:
        restart = self._restart
        effort = round(DELTA * restart.stalled_before_gain / restart.limit)
        percent = round(100 * gain / restart.initial_cost) if restart.initial_cost > 0 else 0
        return max(BEST_SCORE, min(DELTA / 10, BEST_SCORE + effort + percent))


class Wheel(Generic[Option]):
    def __init__(self, options: Iterable[Option]) -> None:
        self.weights = dict.fromkeys(options, 1.0)

    def spin(self, rng: Generator) -> Option:
        left = rng.random() * sum(self.weights.values())
        for option, weight in self.weights.items():
            left -= weight
            if left < 0:
                return option
        return option

    def reward(self, option: Option, score: float) -> None:
        self.weights[option] = max(_LEAST_WEIGHT, DECAY * self.weights[option] + (1 - DECAY) * score)


class RouletteWheel(ABC):
    """Rewards the last choice, and then draws the next."""

    def __init__(self, score: Score) -> None:
        self._score = score

    def __call__(self, state: SearchState) -> Choice:
        if state.choice is not None:
            self._reward(*state.choice, self._score(state))
        return self._draw(state.rng)

    @abstractmethod
    def weights(self) -> dict[str, float]:
        """By operator. One that has several gets their mean."""

    @abstractmethod
    def _reward(self, destroy: str, repair: str, score: float) -> None: ...

    @abstractmethod
    def _draw(self, rng: Generator) -> Choice: ...


class SeparateWeights(RouletteWheel):
    """AM1: a weight for each operator."""

    def __init__(self, destroy: Sequence[str], repair: Sequence[str], score: Score) -> None:
        super().__init__(score)
        self.destroy, self.repair = Wheel(destroy), Wheel(repair)

    def weights(self) -> dict[str, float]:
        return self.destroy.weights | self.repair.weights

    def _reward(self, destroy: str, repair: str, score: float) -> None:
        self.destroy.reward(destroy, score)
        self.repair.reward(repair, score)

    def _draw(self, rng: Generator) -> Choice:
        return self.destroy.spin(rng), self.repair.spin(rng)


class PairWeights(RouletteWheel):
    """AM2: a weight for each pair of a destroy and a repair operator."""

    def __init__(self, destroy: Sequence[str], repair: Sequence[str], score: Score) -> None:
        super().__init__(score)
        self.pairs, self._names = Wheel(product(destroy, repair)), (*destroy, *repair)

    def weights(self) -> dict[str, float]:
        pairs = self.pairs.weights
        return {name: fmean(pairs[pair] for pair in pairs if name in pair) for name in self._names}

    def _reward(self, destroy: str, repair: str, score: float) -> None:
        self.pairs.reward((destroy, repair), score)

    def _draw(self, rng: Generator) -> Choice:
        return self.pairs.spin(rng)


class DestroyBasedWeights(RouletteWheel):
    """AM3: a weight for each destroy operator, which has its own weights for the repair operators."""

    def __init__(self, destroy: Sequence[str], repair: Sequence[str], score: Score) -> None:
        super().__init__(score)
        self.destroy, self.repair_after, self._repair = (
            Wheel(destroy),
            {name: Wheel(repair) for name in destroy},
            repair,
        )

    def weights(self) -> dict[str, float]:
        wheels = self.repair_after.values()
        return self.destroy.weights | {name: fmean(wheel.weights[name] for wheel in wheels) for name in self._repair}

    def _reward(self, destroy: str, repair: str, score: float) -> None:
        self.destroy.reward(destroy, score)
        self.repair_after[destroy].reward(repair, score)

    def _draw(self, rng: Generator) -> Choice:
        destroy = self.destroy.spin(rng)
        return destroy, self.repair_after[destroy].spin(rng)


def adaptive_method(name: str, destroy: Sequence[str], repair: Sequence[str], restart: RestartOnStall) -> RouletteWheel:
    score = RewardScores(restart) if name == "AM4" else FixedScores(restart)
    if name == "AM2":
        return PairWeights(destroy, repair, score)
    return (DestroyBasedWeights if name == "AM3" else SeparateWeights)(destroy, repair, score)
