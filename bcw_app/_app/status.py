"""The state of everything in plain words: is it ready, and if not, what should the caregiver do?"""

from typing import NamedTuple

from bcw_app._app import morning
from bcw_app._app.session import Session
from bcw_app._driving.dialogue import only_lacks_eeg
from bcw_app._driving.states import State


class Status(NamedTuple):
    title: str
    detail: str
    tone: str  # plain, busy, good, warning or danger


_TITLES = {
    State.READY: ("Ready", "good"),
    State.MOVING: ("Moving", "busy"),
    State.WAITING: ("Waiting", "warning"),
    State.STOPPING: ("Stopping", "warning"),
    State.STOPPED: ("Stopped", "warning"),
    State.ARRIVED: ("Arrived", "good"),
    State.MANUAL: ("Driven by hand", "busy"),
    State.LOST: ("Position unknown", "danger"),
    State.FAULT: ("Fault", "danger"),
}


def describe(session: Session) -> Status:
    """Return the one thing that matters most now."""
    chair, decoding = session.chair, session.decoding
    if chair.state.at_rest or only_lacks_eeg(chair):
        if session.busy:
            return Status("Busy", "The chair stays still until the task on screen is done.", "busy")
        if not decoding.ready or chair.faults:
            return Status("Not ready", decoding.problem or "Connecting to the EEG.", "warning")
        if hindrance := session.eeg.hindrance:
            return Status("Finished", hindrance, "plain")
        if withheld := morning.menu_withheld(session):
            return Status(*withheld)
    title, tone = _TITLES[chair.state]
    return Status(title, chair.message, tone)
