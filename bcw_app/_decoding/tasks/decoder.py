"""The streaming decoder of mental tasks."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from bcw_app._common.arrays import Floats
from bcw_app._common.errors import UserError
from bcw_app._decoding.tasks import spectra
from bcw_app._decoding.tasks.methods import method_named
from bcw_app._decoding.tasks.stream import SlidingWindows

if TYPE_CHECKING:
    from bcw_app._decoding.tasks.model import TaskModel

Vote = Literal["mean", "weighted", "last"]


@dataclass(frozen=True)
class DecoderSettings:
    """What a caregiver may tune. ``thresholds`` holds the probability that a class needs to become a command."""

    thresholds: Mapping[str, float] = field(default_factory=dict)
    vote: Vote = "mean"
    rejection_uv: float | None = None

    def __post_init__(self) -> None:
        if self.vote not in get_args(Vote):
            raise UserError(f"There is no vote mode '{self.vote}'; choose one of {', '.join(get_args(Vote))}.")
        if not all(0 < threshold <= 1 for threshold in self.thresholds.values()):
            raise UserError("A class threshold is out of range; choose one above 0 and at most 1.")
        if self.rejection_uv is not None and not 0 < self.rejection_uv < np.inf:
            raise UserError("The rejection threshold is out of range; choose a positive number of µV.")


@dataclass(frozen=True)
class Decision:
    """``command`` is a class, or None for unsure. ``probabilities`` follows the model's classes.

    ``rejected`` EEG gives even probabilities and no command, and so do ``eyes_closed`` with Craig's switch.
    """

    time: float
    probabilities: tuple[float, ...]
    command: str | None
    rejected: bool = False
    eyes_closed: bool = False


class TaskDecoder:
    """Decodes one stream. Its decisions do not depend on how the EEG is cut into chunks."""

    def __init__(self, model: TaskModel, sfreq: float, channels: Sequence[str], settings: DecoderSettings) -> None:
        if unknown := [name for name in settings.thresholds if name not in model.classes]:
            raise UserError(f"There is a threshold for '{unknown[0]}'; give them for {', '.join(model.classes)} only.")
        self._model, self._sfreq, self._settings = model, sfreq, settings
        self._method = method = method_named(model.method)
        self._windows = SlidingWindows(model.channels, channels, sfreq, method.window_s, method.step_s)
        self._thresholds = np.array([settings.thresholds.get(name, model.threshold) for name in model.classes])
        self._even: Floats = np.full(len(model.classes), 1 / len(model.classes))
        self._votes: deque[Floats] = deque(maxlen=method.vote_windows)

    def reset(self) -> None:
        """Listen afresh: no EEG from before now counts towards a command."""
        self._windows.reset()

    def feed(self, samples: ArrayLike, timestamps: ArrayLike) -> list[Decision]:
        """Take (n_samples, n_channels) in µV with their times, and return the decisions that they complete."""
        decisions = []
        for window in self._windows.feed(samples, timestamps):
            amplitudes = spectra.amplitudes(window.samples, self._sfreq)
            kept = bool(self._model.rejection.keeps(amplitudes, self._settings.rejection_uv)[0])
            if not kept or window.number == 0:
                self._votes.extend([self._even] * self._method.vote_windows)
            if kept:
                features = self._method.features(window.samples, self._sfreq)
                self._votes.append(self._method.probabilities(self._model.parts, features)[0])
            if (window.number + 1) % self._method.windows_per_command == 0:
                decisions.append(self._decide(window.time, kept))
        return decisions

    def _decide(self, time: float, kept: bool) -> Decision:
        ages = np.arange(len(self._votes))[::-1]
        weights = {"mean": ages >= 0, "weighted": len(ages) - ages, "last": ages == 0}[self._settings.vote]
        probabilities = np.average(np.array(self._votes), axis=0, weights=weights)
        lead = probabilities - self._thresholds
        command = self._model.classes[int(lead.argmax())] if kept and lead.max() >= 0 else None
        return Decision(time, tuple(probabilities.tolist()), command, rejected=not kept)
