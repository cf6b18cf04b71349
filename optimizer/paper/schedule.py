"""The paper's acceptance and restart rules (appendix A)."""

import math
from dataclasses import dataclass

from optimizer.stepping.state import GAIN, SearchState

TEMPERATURE_PER_CUSTOMER = 1000.0
COOLING = 0.92
STALL_LIMIT = 200


class RestartOnStall:
    """Asks for a restart after `limit` iterations without a new best plan. The limit then grows by the iteration count.

    As in Algorithm 1, "best" means the best since the last restart. Asked once before each iteration, it also keeps
    the figures that the scores need.
    """

    def __init__(self, limit: int = STALL_LIMIT) -> None:
        self.limit = limit
        self.initial_cost = 0.0
        self.stalled = 0
        self.gain: float | None = None  # of the last iteration, if it found a new best plan
        self.stalled_before_gain = 0
        self._best = (0, 0.0)

    def __call__(self, state: SearchState) -> bool:
        current, self.gain = (state.current_unserved, state.current_cost), None
        if state.since_restart == 0:
            self.initial_cost, self._best, self.stalled = state.current_cost, current, 0
        elif current < (self._best[0], self._best[1] - GAIN):
            self.gain, self.stalled_before_gain = max(0.0, self._best[1] - state.current_cost), self.stalled
            self._best, self.stalled = current, 0
        else:
            self.stalled += 1
        if self.stalled < self.limit:
            return False
        self.limit += state.iteration
        return True


@dataclass(frozen=True)
class SimulatedAnnealing:
    """Accepts a loss with the chance exp(-loss / T), where T cools with every iteration since the last restart."""

    start_temperature: float
    cooling: float = COOLING
    starts_cold: bool = False  # until the first restart, which keeps the search near a plan that the user gave

    def __call__(self, state: SearchState) -> bool:
        loss = state.candidate_cost - state.current_cost
        if loss <= GAIN:
            return True
        if self.starts_cold and state.since_restart == state.iteration:
            return False
        temperature = self.start_temperature * self.cooling**state.since_restart
        return loss < -temperature * math.log(1 - state.rng.random())
