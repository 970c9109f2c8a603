"""A rider's choices for steering and stopping. They are kept in the profile."""

from enum import StrEnum
from typing import Literal, Self

from pydantic import Field, model_validator

from bcw_app._common.documents import MistakeError, Section
from bcw_app._driving.steering.commands import Command


class Method(StrEnum):
    BEST = "best"
    LI = "li"
    GALAN = "galan"
    TANAKA = "tanaka"
    CRAIG = "craig"


class StopMethod(StrEnum):
    P300 = "p300"
    MU_BETA = "mu_beta"
    EYES = "eyes"


class Task(StrEnum):
    """A mental task. The names are the labels of a calibration's cues."""

    LEFT = "left"
    RIGHT = "right"
    FEET = "feet"
    REST = "rest"
    ARITHMETIC = "arithmetic"
    WORDS = "words"
    ROTATION = "rotation"
    LETTER = "letter"
    COUNTING = "counting"


class Rules(Section):
    """Li's four command rules."""

    boost: bool = True
    smoothing: bool = True
    acceleration: bool = True
    sustained_turn: bool = True


class Thresholds(Section):
    """The least probability at which each command counts, in Li's method. None is the model's own."""

    left: float | None = Field(default=None, ge=0.25, le=1)
    forward: float | None = Field(default=None, ge=0.25, le=1)
    right: float | None = Field(default=None, ge=0.25, le=1)


class Tasks(Section):
    """What the rider thinks of for each command. Without a forward task, left and right in turn lead ahead."""

    left: Task = Task.LEFT
    forward: Task | None = Task.FEET
    right: Task = Task.RIGHT

    @model_validator(mode="after")
    def _check_different(self) -> Self:
        if len({self.left, self.forward, self.right}) < 3:
            raise MistakeError("two commands have the same task; give each its own")
        return self

    @property
    def commands(self) -> dict[str, Command]:
        """The command of each task."""
        pairs = zip((self.left, self.forward, self.right), Command, strict=True)
        return {task.value: command for task, command in pairs if task}


_PAPERS_TASKS = {
    Method.GALAN: Tasks(left=Task.LEFT, forward=Task.REST, right=Task.WORDS),
    Method.CRAIG: Tasks(left=Task.ARITHMETIC, forward=Task.ROTATION, right=Task.LETTER),
}


class HeadSwitch(Section):
    """A second input. It overrules the thoughts of a rider who is steering, and never starts the chair."""

    keyboard: bool = False  # the arrow keys
    stream: str | None = Field(default=None, min_length=1)  # LSL markers: left, forward, right, stop


class SteeringSettings(Section):
    method: Method = Method.BEST
    tasks: dict[Method, Tasks] = Field(default_factory=dict)  # where they differ from the method's own
    stops: tuple[StopMethod, ...] = (StopMethod.P300,)  # on trips
    eyes_start: bool = False  # closing the eyes again takes up what closing them stopped
    nudges: bool = True
    speed_m_s: float = Field(default=0.35, ge=0.1, le=0.6)
    turn_rate_rad_s: float = Field(default=0.35, ge=0.1, le=0.6)
    stint_s: float = Field(default=90.0, ge=10, le=300)  # then the menu comes back, whatever the decoder says
    idle_s: float = Field(default=10.0, ge=3, le=60)  # likewise after standing still for this long
    nudge_m: float = Field(default=0.2, ge=0.05, le=0.5)
    nudge_deg: float = Field(default=20.0, ge=5, le=90)
    nudge_gap_m: float = Field(default=0.2, ge=0.1, le=1.0)  # how near to a thing a nudge may creep
    rules: Rules = Rules()
    thresholds: Thresholds = Thresholds()
    vote: Literal["mean", "weighted", "last"] = "mean"  # how Li's method joins its windows
    rejection_uv: float | None = Field(default=None, ge=20, le=1000)  # likewise; None: from the calibration
    head_switch: HeadSwitch = HeadSwitch()

    @model_validator(mode="after")
    def _check_stops(self) -> Self:
        if not self.stops:
            raise MistakeError("the rider would have no way to stop; name p300, mu_beta or eyes", "stops")
        return self

    @property
    def chosen_tasks(self) -> Tasks:
        """The tasks of the method in use."""
        tasks = self.tasks.get(self.method) or _PAPERS_TASKS.get(self.method, Tasks())
        return tasks.model_copy(update={"forward": None}) if self.method is Method.TANAKA else tasks
