"""The calibrations that the window plays, as plain data."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

REST, STOP, OPEN, CLOSED = "rest", "stop", "open", "closed"


@dataclass(frozen=True)
class Cue:
    """Let the rider relax for ``pause_s``, unrecorded, then ask for ``label`` during ``duration_s``."""

    label: str
    pause_s: float
    duration_s: float


@dataclass(frozen=True)
class TaskPlan:
    cues: tuple[Cue, ...]

    @property
    def duration_s(self) -> float:
        return sum(cue.pause_s + cue.duration_s for cue in self.cues)


def task_plan(classes: Sequence[str], rng: np.random.Generator, trials: int = 20) -> TaskPlan:
    """Return ``trials`` shuffled rounds of the classes, so that drift cannot pass for a task."""
    order = [classes[index] for _ in range(trials) for index in rng.permutation(len(classes))]
    return TaskPlan(tuple(Cue(label, float(rng.uniform(2.0, 3.0)), 4.0) for label in order))


def mu_beta_plan(rng: np.random.Generator, trials: int = 15) -> TaskPlan:
    """Return three minutes of idle baseline, with the rider's stop imagery spread through it."""
    rounds = [(Cue(REST, 2.0, 12.0), Cue(STOP, float(rng.uniform(0.5, 1.5)), 5.0)) for _ in range(trials)]
    return TaskPlan(tuple(cue for pair in rounds for cue in pair))


def eyes_plan(rng: np.random.Generator, trials: int = 10) -> TaskPlan:
    """Return open eyes, blinking as usual, and closed eyes in turn. A sound must tell the rider to open them."""
    rounds = [(Cue(OPEN, 2.0, 10.0), Cue(CLOSED, float(rng.uniform(0.5, 1.5)), 5.0)) for _ in range(trials)]
    return TaskPlan(tuple(cue for pair in rounds for cue in pair))
