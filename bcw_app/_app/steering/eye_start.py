"""Craig's start: after closed eyes have stopped the chair, closing and opening them again lets it go on."""

import math

from bcw_app._driving.messages import GoTo, Perform

_OFFER_S = 30.0
_APART_S = 3.0  # open eyes between the stop and the start, so that one closure cannot do both
_LONGEST_S = 8.0  # longer is a doze, or a rest
_REOPENED_S = 2.0  # outlasts a dip of alpha behind closed eyes


class EyeStart:
    """The chair starts once the eyes are open again, so the rider sees it go, and falling asleep starts nothing."""

    def __init__(self) -> None:
        self.offered: GoTo | Perform | None = None
        self._until = self._closed_at = -math.inf
        self._began_at: float | None = None

    def offer(self, now: float, stopped: GoTo | Perform) -> None:
        self.offered, self._until, self._closed_at, self._began_at = stopped, now + _OFFER_S, now, None

    def forget(self) -> None:
        self.offered = None

    def is_asked(self, now: float, closed_at: float, doubted_at: float = -math.inf) -> bool:
        """Take the last times that the eyes were seen closed and not clearly open, and return whether to start now."""
        if closed_at - self._closed_at >= _APART_S:
            self._began_at = closed_at
        self._closed_at = max(self._closed_at, closed_at)
        reopened = self._began_at is not None and now - max(self._closed_at, doubted_at) >= _REOPENED_S
        asked = reopened and self._closed_at - (self._began_at or 0.0) <= _LONGEST_S and now <= self._until
        if reopened or now > self._until:
            self.forget()
        return asked
