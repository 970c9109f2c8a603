"""What the control loop can be wired to."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from bcw_app._common.documents import Section
from bcw_app._common.errors import UserError
from bcw_app._common.resources import bundled
from bcw_app._driving.settings import DrivingSettings
from bcw_app._hardware.card import DUX_COUNTS_PER_S, Stick
from bcw_app._hardware.protocols import DeviceError, Devices
from bcw_app._hardware.rig import Rig
from bcw_app._hardware.settings import HardwareSettings
from bcw_app._navigation.atlas import Atlas
from bcw_app._navigation.building import load_building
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
    cutout_proved: bool = False  # the motors arm only if so
    problems: Callable[[], tuple[str, ...]] = tuple  # a sentence for each device that does not work
    use_settings: Callable[[DrivingSettings], None] = lambda _: None  # raises UserError if the devices cannot


def simulated_chair(atlas: Atlas, driving: DrivingSettings, settings: SimulationSettings, seed: int) -> ChairBackend:
    """Return a simulated chair that stands at a place. With an empty map it stands in the demo home."""
    world = atlas if atlas.building.places else Atlas(load_building(bundled("maps/demo_home.yaml")), atlas.footprint)
    names = [place.name for place in world.building.places]
    start = settings.start or names[0]
    if start not in names:
        raise UserError(f"The map has no place called '{start}'; set simulation.start to one such as '{names[0]}'.")
    floor, pose = world.pose_at(start)
    chair = SimulatedChair(world, floor, pose, seed=seed, grade=settings.odometry, chair=driving.chair)
    floor = floor if world is atlas else atlas.building.floors[0].name
    return ChairBackend(chair.devices, commissioned(driving, settings.odometry), floor, pose, chair, cutout_proved=True)


def real_chair(atlas: Atlas, driving: DrivingSettings, hardware: HardwareSettings) -> ChairBackend:
    """Return the real devices. One that is missing is a fault until it comes, and nobody knows where the chair is."""
    check_counters(driving, hardware)
    rig = Rig(hardware, stick_of(driving), drives=True)

    def use_settings(settings: DrivingSettings) -> None:
        check_counters(settings, hardware)
        try:
            rig.card.use_stick(stick_of(settings))
        except DeviceError as error:
            raise UserError(str(error)) from error

    floor = atlas.building.floors[0].name
    return ChairBackend(
        rig.devices, driving, floor, None, close=rig.close, problems=rig.problems, use_settings=use_settings
    )


def stick_of(driving: DrivingSettings) -> Stick:
    """Return the volts that the card must be able to read and to put out."""
    joystick = driving.chair.joystick
    ends = [axis.volts(deflection) for axis in (joystick.forward, joystick.turn) for deflection in (-1, 1)]
    return Stick(joystick.neutral, min(ends), max(ends))


def check_counters(driving: DrivingSettings, hardware: HardwareSettings) -> None:
    """Refuse encoders whose pulses the card would miss, since the chair would then go further than it believes."""
    wheels = driving.chair.wheels
    fastest_m_s = driving.motion.cruise_m_s + driving.motion.turn_rate_rad_s * wheels.track_m / 2
    rate = fastest_m_s / min(map(abs, wheels.metres_per_count))
    if hardware.encoders is None and hardware.card.model == "usb-dux-d" and rate > DUX_COUNTS_PER_S:
        raise UserError(
            f"The encoders give up to {rate:.0f} pulses a second and the USB-DUX-D counts {DUX_COUNTS_PER_S}; "
            "count them on a microcontroller (hardware.encoders in the config)."
        )
