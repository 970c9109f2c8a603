"""What commissioning has measured, as it is stored. It takes the place of the config's values."""

import datetime
from pathlib import Path

from pydantic import Field

from bcw_app._common.documents import Section, load_document, save_document
from bcw_app._driving.settings import DrivingSettings, Joystick, Wheels

FORMAT_VERSION = 1


class CutoutProof(Section):
    date: datetime.date
    opening_s: float = Field(ge=0, le=0.25)


class ChairRecord(Section):
    """Each part is empty until it has been measured."""

    wiring: str = ""  # what the chair was wired to; with other wiring the cut-out must be proved again
    joystick: Joystick | None = None
    wheels: Wheels | None = None
    relay_opening_s: float | None = None
    response_measured: bool = False
    stopping_distance_m: float | None = Field(default=None, ge=0.02, le=1.0)
    cutout: CutoutProof | None = None

    def applied_to(self, settings: DrivingSettings) -> DrivingSettings:
        measured = {name: getattr(self, name) for name in ("joystick", "wheels", "stopping_distance_m")}
        chair = settings.chair.model_copy(update={name: value for name, value in measured.items() if value})
        return settings.model_copy(update={"chair": chair})


def load_record(path: Path, wiring: str) -> ChairRecord:
    """Read the record, or begin one."""
    record = load_document(path, ChairRecord, kind="chair", version=FORMAT_VERSION) if path.exists() else ChairRecord()
    if record.wiring == wiring:
        return record
    return record.model_copy(update={"wiring": wiring, "relay_opening_s": None, "cutout": None})


def save_record(path: Path, record: ChairRecord) -> None:
    save_document(path, record, kind="chair", version=FORMAT_VERSION)
