"""A clock that follows a peer's iterations, and stands still while the benchmark looks at them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from time import perf_counter

from scores import Model

# Scoring every short iteration would take longer than the fit, so looks are spaced by this share of the time so far.
LOOK_SPACING = 0.03


class Finished(Exception):
    """Unwinds a peer's solver once its run is decided."""


@dataclass
class Watch:
    judge: Callable[[Model], float]
    target: float | None = None
    max_seconds: float = math.inf
    max_iterations: float = math.inf
    laps: list[float] = field(default_factory=list)
    score: float = math.inf
    seconds: float = math.inf
    origin: float = field(default_factory=perf_counter)
    unscored_from: int = 0

    def see(self, model: Callable[[], Model]) -> None:
        """To be called between iterations. What `model` takes, such as a last sparse coding, counts once."""
        now = perf_counter() - self.origin
        self.laps.append(now)
        is_over = now >= self.max_seconds or len(self.laps) > self.max_iterations
        is_due = self.unscored_from == 0 or now >= self.laps[self.unscored_from - 1] * (1 + LOOK_SPACING)
        if is_over or (self.target is not None and is_due):
            current = model()
            self.seconds = perf_counter() - self.origin
            self.score = self.judge(current)
            if self.target is not None and self.score <= self.target:
                # The peer is credited with the first iteration that may have reached the target.
                self.seconds -= now - self.laps[self.unscored_from]
                is_over = True
            self.unscored_from = len(self.laps)
        if is_over:
            raise Finished
        self.origin = perf_counter() - now

    def seconds_per_iteration(self) -> float | None:
        """Leaves out the set-up and the first iteration."""
        return (self.laps[-1] - self.laps[1]) / (len(self.laps) - 2) if len(self.laps) > 2 else None
