"""What a steering rider asks for, and how it reaches the control thread."""

import math
from enum import IntEnum
from typing import NamedTuple

FRESH_S = 1.0  # the slowest decoder gives two commands in this time
_PRESS_S = 0.7  # outlasts a keyboard's delay before it repeats


class Command(IntEnum):
    LEFT = 0
    FORWARD = 1
    RIGHT = 2

    @property
    def side(self) -> int:
        """1 to the left, −1 to the right, and 0 ahead."""
        return 1 - self


class Thought(NamedTuple):
    """One output of a decoder. ``time`` is that of the newest EEG in it."""

    time: float
    command: Command | None  # None: unsure, or at rest
    probabilities: tuple[float, ...] = (0.0, 0.0, 0.0)  # in the order of the commands

    @classmethod
    def certain(cls, time: float, command: Command) -> "Thought":
        return cls(time, command, tuple(float(each is command) for each in Command))


NO_THOUGHT = Thought(-math.inf, None)


class Helm:
    """Holds the newest thought and the newest press of a head switch. Any thread may write to it."""

    def __init__(self) -> None:
        self._thought = self._press = NO_THOUGHT

    def think(self, thought: Thought) -> None:
        sound = all(0 <= each <= 1 + 1e-6 for each in thought.probabilities)
        self._thought = thought if sound else Thought(thought.time, None)

    def press(self, time: float, command: Command) -> None:
        self._press = Thought.certain(time, command)

    def read(self, now: float, since: float = -math.inf) -> Thought:
        """Return what the rider wants now. A press overrules a thought; nothing from before ``since`` counts."""
        for thought, life_s in ((self._press, _PRESS_S), (self._thought, FRESH_S)):
            if thought.time >= since and abs(now - thought.time) <= life_s:
                return thought
        return NO_THOUGHT
