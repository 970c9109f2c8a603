"""The arrow keys as a helper's hands on a simulated chair: on its handles, or on its joystick."""

from bcw_app._app.session import Session
from bcw_app._hardware.protocols import Volts
from bcw_app._navigation.geometry import Velocity

_PUSH = Velocity(0.5, 0.7)
_PULL = 0.6  # of the joystick's travel to the side


def hold(session: Session, ahead: int, left: int) -> None:
    """Each is −1, 0 or 1. They push a chair that stands, and work the joystick of one that is on a trip."""
    chair, stick = session.backend.simulation, session.settings.chair.joystick
    if chair is None:
        return
    if session.chair.state.armed:
        chair.push, chair.card.joystick = None, Volts(stick.forward.volts(ahead), stick.turn.volts(_PULL * left))
    else:
        chair.card.joystick = stick.neutral
        chair.push = Velocity(_PUSH.speed * ahead, _PUSH.turn_rate * left) if ahead or left else None
