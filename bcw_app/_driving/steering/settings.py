"""A rider's choices for steering and stopping. They are kept in the profile."""

from enum import StrEnum
from typing import Literal, Self

from pydantic import Field, model_validator

from bcw_app._common.documents import MistakeError, Section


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


class Rules(Section):
    """Li's four command rules."""

    boost: bool = True
    smoothing: bool = True
    acceleration: bool = True
    sustained_turn: bool = True


class Thresholds(Section):
    """The least probability at which each command counts, in Li's method."""

    left: float = Field(default=0.5, ge=0.34, le=1)
    forward: float = Field(default=0.5, ge=0.34, le=1)
    right: float = Field(default=0.5, ge=0.34, le=1)


class HeadSwitch(Section):
    """A second input. It overrules the thoughts of a rider who is steering, and never starts the chair."""

    keyboard: bool = False  # the arrow keys
    stream: str | None = Field(default=None, min_length=1)  # LSL markers: left, forward, right, stop


class SteeringSettings(Section):
    method: Method = Method.BEST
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
    vote: Literal["mean", "weighted", "last", "all"] = "weighted"
    head_switch: HeadSwitch = HeadSwitch()

    @model_validator(mode="after")
    def _check_stops(self) -> Self:
        if not self.stops:
            raise MistakeError("the rider would have no way to stop; name p300, mu_beta or eyes", "stops")
        return self
