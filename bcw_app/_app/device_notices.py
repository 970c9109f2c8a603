"""Tells the caregiver which device is behind a fault, and what to do about it."""

from bcw_app._app.listeners import Notice
from bcw_app._app.session import Session
from bcw_app._driving.messages import ChairSnapshot


def report_device_problems(session: Session) -> None:
    """Give one Notice for each new problem of a device, and one when the last has gone."""
    told: set[str] = set()

    def watch(_: ChairSnapshot) -> None:
        problems = session.backend.problems()
        for problem in problems:
            if problem not in told:
                told.add(problem)
                session.listeners.publish(Notice(problem))
        if told and not problems:
            told.clear()
            session.listeners.publish(Notice("Every device answers again."))

    session.listeners.subscribe(ChairSnapshot, watch)
