"""Keeps what commissioning measured on a real chair, and hands it to the control loop."""

from pathlib import Path

from bcw_app._app import folders
from bcw_app._app.config import Config
from bcw_app._app.session import Session
from bcw_app._driving.commissioning.procedure import Commissioning
from bcw_app._driving.commissioning.record import ChairRecord, load_record, save_record
from bcw_app._driving.messages import ChairEvent, ChairSnapshot


def record_path() -> Path:
    return folders.data() / "chair.yaml"


def stored_record(config: Config) -> ChairRecord:
    """Return the record. Its proof of the cut-out holds only while the config names the same DAQ wiring."""
    return load_record(
        record_path(), config.hardware.card.model_dump_json(exclude_defaults=True) if config.hardware else ""
    )


def commissioning(session: Session) -> Commissioning:
    """Return the procedure for the session's real chair."""

    def adopt(record: ChairRecord) -> None:
        settings = record.applied_to(session.settings)
        session.backend.use_settings(settings)  # first, so that volts which the card cannot give are never saved
        save_record(record_path(), record)
        session.use_settings(settings, cutout_proved=record.cutout is not None)

    procedure = Commissioning(lambda: session.settings, stored_record(session.config), session.submit, adopt)
    session.listeners.subscribe(ChairSnapshot, procedure.hear)
    session.listeners.subscribe(ChairEvent, procedure.hear_event)  # the session's own refusals are in no snapshot
    return procedure
