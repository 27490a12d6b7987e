"""How long a search goes on. Work is counted, and not timed, so that runs repeat."""

import math
import time

from allotment.solvers.optimal.goal import Goal
from allotment.structures.progress import announce, is_asked_to_stop

USUAL = 60.0


class Effort:
    """Work is in seconds, roughly as a plain machine would take them."""

    def __init__(self, goal: Goal | None = None, work: float | None = None, whole: "Effort | None" = None) -> None:
        self.goal, self._whole, self._began = goal or Goal(0.0, math.inf), whole, time.monotonic()
        self._work = work if work is not None else USUAL if self.goal.deadline == math.inf else math.inf
        self._spent = 0.0

    def share(self, part: float) -> "Effort":
        """So much of what is left."""
        now = time.monotonic()
        goal = self.goal._replace(deadline=now + part * (self.goal.deadline - now))
        return Effort(goal, part * max(self._work - self._spent, 0.0) if self._work < math.inf else math.inf, self)

    def spend(self, work: float) -> None:
        self._spent += work
        if self._whole:
            self._whole.spend(work)

    @property
    def is_over(self) -> bool:
        return self._spent >= self._work or self.goal.is_late() or is_asked_to_stop()

    def announce(self, stage: str) -> None:
        if self._whole:
            self._whole.announce(stage)
        else:
            by_time = (time.monotonic() - self._began) / max(self.goal.deadline - self._began, 1e-9)
            announce(stage, min(max(self._spent / self._work, by_time), 1.0))
