"""The memory of the paper's kernel, beside an engine's."""

from typing import Any

import numpy as np

from optimizer.alns.engine import Engine
from optimizer.alns.kernel.state import COPY, NONE
from optimizer.paper.kernel import entry
from optimizer.paper.kernel.work import VIEW_ARRAYS, WORK, WORK_ARRAYS


class Workspace:
    """`fields` is the kernel's `Work`, and `arrays` are what it points to."""

    def __init__(self, engine: Engine, with_view: bool) -> None:
        self._memory = np.zeros(1, WORK.dtype)
        self.fields: Any = self._memory[0]
        rows = int(engine.state["totals_row"]) + 1  # no list is longer than the plan has rows
        items = WORK_ARRAYS | VIEW_ARRAYS if with_view else WORK_ARRAYS
        self.arrays = {name: np.zeros(rows, getattr(item, "dtype", str(item))) for name, item in items.items()}
        self.arrays["trial_copies"] = np.zeros(2, COPY.dtype)
        for name, array in self.arrays.items():
            self.fields[name] = array.ctypes.data
        self.fields["command"] = NONE
        self._addresses = engine.address, int(self._memory.ctypes.data)

    def run(self, destroy: int, repair: int, effort: int) -> int:
        """Built-in operators, either of which may be NONE. Returns how many customers the repair has yet to place."""
        return int(entry.run(*self._addresses, destroy, repair, effort))

    def command(self, command: int, customer: int = NONE) -> None:
        self.fields["command"], self.fields["customer"] = command, customer
        self.run(NONE, NONE, 0)
