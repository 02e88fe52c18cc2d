"""A clock that follows a peer's iterations, and stands still while the benchmark looks at them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from time import perf_counter

from scores import Model

# Scoring every short iteration would take longer than the fit, so looks are spaced by this share of the time so far.
LOOK_SPACING = 0.03
# A run has stalled once the second half of its time has gained less than this share of the score.
STALL_GAIN = 1e-4
# Nor is it judged before this many looks, since a start can sit on a plateau.
STALL_LOOKS = 8


class Finished(Exception):
    """Unwinds a peer's solver once its run is decided."""


@dataclass
class Watch:
    judge: Callable[[Model], float]
    target: float | None = None
    max_seconds: float = math.inf
    max_iterations: float = math.inf
    until_stalled: bool = False
    curve: list[tuple[float, float]] = field(default_factory=list)
    laps: list[float] = field(default_factory=list)
    score: float = math.inf
    seconds: float = math.inf
    origin: float = field(default_factory=perf_counter)
    unscored_from: int = 0

    def see(self, model: Callable[[], Model], is_last: bool = False) -> None:
        """To be called between iterations. What `model` takes, such as a last sparse coding, counts once."""
        now = perf_counter() - self.origin
        self.laps.append(now)
        is_over = is_last or now >= self.max_seconds or len(self.laps) > self.max_iterations
        is_due = self.unscored_from == 0 or now >= self.laps[self.unscored_from - 1] * (1 + LOOK_SPACING)
        if is_over or (is_due and (self.target is not None or self.until_stalled)):
            current = model()
            self.seconds = perf_counter() - self.origin
            self.score = self.judge(current)
            # The peer is credited with the first iteration that may have reached this score.
            credited = self.seconds - (now - self.laps[self.unscored_from])
            self.curve.append((credited, self.score))
            if self.target is not None and self.score <= self.target:
                self.seconds = credited
                is_over = True
            is_over = is_over or (self.until_stalled and self.has_stalled())
            self.unscored_from = len(self.laps)
        if is_over:
            raise Finished
        self.origin = perf_counter() - now

    def has_stalled(self) -> bool:
        halfway = self.curve[-1][0] / 2
        earlier = min((score for seconds, score in self.curve if seconds <= halfway), default=math.inf)
        return len(self.curve) >= STALL_LOOKS and min(score for _, score in self.curve) > earlier * (1 - STALL_GAIN)

    def seconds_per_iteration(self) -> float | None:
        """Leaves out the set-up and the first iteration."""
        return (self.laps[-1] - self.laps[1]) / (len(self.laps) - 2) if len(self.laps) > 2 else None
