"""Further live decoders, which run in the decoder thread on the same chunks as the P300 decoder."""

import logging
from typing import Protocol

from bcw_app._common.errors import UserError
from bcw_app._eeg.source import Chunk


class Companion(Protocol):
    """It sends what it decodes through a queue or snapshot of its own."""

    @property
    def problem(self) -> str | None:
        """Why it is not ready, as a sentence with a remedy."""

    def feed(self, chunk: Chunk, now: float) -> None:
        """Decode the next EEG, within a few milliseconds."""


class Guarded:
    """A companion whose failure is reported, and does not take the P300 stop down with it."""

    def __init__(self, name: str, companion: Companion, needed: bool) -> None:
        self.needed = needed
        self._name = name
        self._companion = companion
        self._failure: str | None = None

    @property
    def problem(self) -> str | None:
        try:
            return self._failure or self._companion.problem
        except Exception as error:
            self._fail(error)
            return self._failure

    def feed(self, chunk: Chunk, now: float) -> None:
        if self._failure is None:
            try:
                self._companion.feed(chunk, now)
            except Exception as error:
                self._fail(error)

    def _fail(self, error: Exception) -> None:
        if isinstance(error, UserError):
            self._failure = str(error)
        else:
            self._failure = f"The {self._name} decoder failed ({type(error).__name__}); restart the application."
            logging.getLogger(__name__).error(self._failure, exc_info=error)
