"""What the control loop can be wired to."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from bcw_app._common.documents import Section
from bcw_app._common.errors import UserError
from bcw_app._driving.settings import DrivingSettings
from bcw_app._hardware.protocols import Devices
from bcw_app._navigation.atlas import Atlas
from bcw_app._navigation.geometry import Pose
from bcw_app._simulation.bench import commissioned
from bcw_app._simulation.chair import SimulatedChair


class SimulationSettings(Section):
    """The simulated chair."""

    start: str | None = None  # a place; None: the map's first
    odometry: Literal["glide", "drive", "worn"] = "glide"


@dataclass(frozen=True)
class ChairBackend:
    """A chair's devices, the settings that fit it, and where it stands at the start (``pose`` None: unknown)."""

    devices: Devices
    settings: DrivingSettings
    floor: str
    pose: Pose | None
    simulation: SimulatedChair | None = None
    close: Callable[[], None] = lambda: None  # called after neutral is written


def simulated_chair(atlas: Atlas, driving: DrivingSettings, settings: SimulationSettings, seed: int) -> ChairBackend:
    """Return a simulated chair that stands at a place."""
    names = [place.name for place in atlas.building.places]
    if not names:
        raise UserError(f"The map '{atlas.building.name}' has no places; add one for the simulated chair to start at.")
    start = settings.start or names[0]
    if start not in names:
        raise UserError(f"The map has no place called '{start}'; set simulation.start to one such as '{names[0]}'.")
    floor, pose = atlas.pose_at(start)
    chair = SimulatedChair(atlas, floor, pose, seed=seed, grade=settings.odometry, chair=driving.chair)
    return ChairBackend(chair.devices, commissioned(driving, settings.odometry), floor, pose, chair)
