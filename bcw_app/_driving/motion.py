"""One motion from its intent to its end: the manoeuvre, the safety filter and the velocity loop in a row."""

import math

import numpy as np

from bcw_app._driving.manoeuvre import Manoeuvre, Situation, Wish
from bcw_app._driving.messages import Who
from bcw_app._driving.motors import VelocityLoop
from bcw_app._driving.safety import Reason, SafetyFilter, Verdict, View
from bcw_app._driving.senses import Senses
from bcw_app._driving.settings import DrivingSettings
from bcw_app._driving.states import State
from bcw_app._hardware.protocols import Volts
from bcw_app._navigation.building import Point
from bcw_app._navigation.geometry import Velocity

_LOOK_EVERY_S = 0.045
_BRAKING_M_S2 = 0.8  # on the rider's stop
_TURN_BRAKING_RAD_S2 = 1.5


class Motion:
    """It is made for an intent and dropped at the stop, so nothing can resume it."""

    def __init__(self, manoeuvre: Manoeuvre, who: Who, settings: DrivingSettings, now: float) -> None:
        self.manoeuvre, self.attended = manoeuvre, who is Who.HELPER
        self._filter, self.loop = SafetyFilter(settings), VelocityLoop(settings)
        self._view = View(-math.inf, 0.0)
        self._position_sd_m = 0.0
        self._volts = self._neutral = settings.chair.joystick.neutral
        self.heartbeat = True
        self.wish, self.verdict = Wish(), Verdict(Velocity(), Reason.HELD)
        self.blocked_at = -math.inf  # the last time that something was in the way
        self.driven_at = now  # the last time that the chair was not waiting

    def step(self, now: float, period_s: float, state: State, senses: Senses) -> Volts:
        """Return the volts for this tick."""
        position, measured = senses.position, senses.odometry.velocity
        closed = senses.panel is not None and senses.panel.cutout_closed
        situation = Situation(
            now,
            period_s,
            position.floor,
            position.pose,
            senses.odometry.pose,
            measured,
            self.verdict.velocity,
            self.verdict.pace_cap if state is State.MOVING else 0.0,
            senses.joystick,
            senses.obstacles,
            senses.swept,
            position.localiser.covariance,
            closed,
        )
        wish = self.wish = self.manoeuvre.step(situation)
        probe = wish.probe if self.manoeuvre.commissions and state is State.MOVING else None
        self.heartbeat = probe is None or probe.heartbeat
        held = state is State.WAITING or (self.heartbeat and not closed)
        if state is State.STOPPING:
            wish = wish._replace(velocity=self._braked(wish.velocity, period_s))
        # A new direction is looked at before it is driven.
        turned = any(np.sign(wish.velocity) * (np.sign(wish.velocity) != np.sign(self.verdict.velocity)))
        if now - self._view.time >= _LOOK_EVERY_S or (turned and not held):
            self._view = self._filter.look(now, wish.velocity, self.manoeuvre.lookahead(situation), senses.obstacles)
            self._position_sd_m = position.sideways_sd_m()
        self.verdict = self._filter.allow(now, wish, self._view, self._position_sd_m, held=held)
        if self.verdict.reason is Reason.BLOCKED:
            self.blocked_at = now
        if state is not State.WAITING:
            self.driven_at = now
        if probe is None:
            self._volts = self.loop.step(self.verdict.velocity, measured, period_s)
        elif self.verdict.velocity == wish.velocity:
            self._volts = probe.volts or self._volts
        else:
            self._volts = self._neutral
        return self._volts

    def blockage(self, senses: Senses) -> Point | None:
        """Return the point of the route that is nearest to what is in the way."""
        route = self.manoeuvre.route
        if self._view.contact is None or not len(route):
            return None
        contact = senses.position.pose.to_map(np.array(self._view.contact))
        x, y = route[np.linalg.norm(route - contact, axis=1).argmin()].tolist()
        return x, y

    def _braked(self, wanted: Velocity, period_s: float) -> Velocity:
        """Slow down along the manoeuvre's curve, whether or not the manoeuvre itself does."""
        last = self.verdict.velocity
        if last.speed:
            limit, value = abs(last.speed) - _BRAKING_M_S2 * period_s, wanted.speed
        else:
            limit, value = abs(last.turn_rate) - _TURN_BRAKING_RAD_S2 * period_s, wanted.turn_rate
            wanted = Velocity(0.0, value)
        if limit <= 0 or not value:
            return Velocity()
        scale = min(1.0, limit / abs(value))
        return Velocity(wanted.speed * scale, wanted.turn_rate * scale)
