"""Small listeners for a run that nobody may be watching."""

from bcw_app._app.listeners import Notice
from bcw_app._app.session import Session
from bcw_app._decoding.messages import DecoderSnapshot
from bcw_app._driving.menus import Screen
from bcw_app._driving.messages import ChairEvent

_SEARCH_S = 4.0  # finding and opening a stream takes about 2 s


def end_after_trips(session: Session, trips: int) -> None:
    """End at that many arrivals, or with a failure when the EEG's source has no more choices to give."""
    arrivals = 0

    def watch(happening: object) -> None:
        nonlocal arrivals
        if isinstance(happening, ChairEvent) and happening.kind == "arrive":
            arrivals += 1
            if arrivals == trips:
                session.end()
        elif isinstance(happening, Screen) and happening.heading == session.eeg.hindrance:
            session.end(f"The recording ran out after {arrivals} of {trips} trips; ask for fewer.")

    session.listeners.subscribe(object, watch)


def report_missing_eeg(session: Session) -> None:
    """Give one Notice if the first search finds no EEG. The search goes on."""
    began_at: float | None = None

    def watch(decoding: DecoderSnapshot) -> None:
        nonlocal began_at
        now = decoding.stepped_at or 0.0
        began_at = now if began_at is None else began_at
        if decoding.eeg_arrived_at is not None or now - began_at > _SEARCH_S:
            session.listeners.unsubscribe(watch)
            if decoding.eeg_arrived_at is None and decoding.problem:
                session.listeners.publish(Notice(decoding.problem))

    session.listeners.subscribe(DecoderSnapshot, watch)
