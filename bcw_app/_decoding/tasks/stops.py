"""The two stops that need no screen: the μ/β switch and closed eyes. Their models, files and live detectors."""

import os
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from bcw_app._common.arrays import Floats
from bcw_app._common.errors import UserError
from bcw_app._decoding.tasks import spectra
from bcw_app._decoding.tasks.rejection import Rejection
from bcw_app._decoding.tasks.stream import SlidingWindows
from bcw_app._eeg.archive import load_arrays, save_arrays

StopKind = Literal["mu_beta", "eyes"]

STOP_SUFFIX = ".stop"
FORMAT_VERSION = 1
WINDOW_S, STEP_S = 0.5, 0.125
_KIND = "stop-model"
_LIMIT_MB = 5.0


def stop_features(windows: Floats, sfreq: float) -> Floats:
    return np.log(spectra.band_powers(windows, sfreq, [(8, 12), (18, 26)], 0.5) + spectra.TINY).reshape(
        len(windows), -1
    )


@dataclass(frozen=True)
class Reading:
    """``level`` is the feedback cursor: about 0 at rest, and 1 at the threshold. ``stop`` is true once a crossing.

    ``rejected`` EEG cannot stop the chair, so the rider has no such stop while it lasts.
    """

    time: float
    level: float
    stop: bool
    rejected: bool = False


@dataclass(frozen=True, eq=False)
class StopModel:
    kind: StopKind
    channels: tuple[str, ...]
    sfreq: float
    usual_uv: Floats
    baseline: Floats
    weights: Floats
    threshold: float
    usable: bool
    summary: str

    def detector(self, sfreq: float, channels: Sequence[str]) -> "StopDetector":
        return StopDetector(self, float(sfreq), channels)

    def save(self, path: str | os.PathLike[str]) -> None:
        save_arrays(Path(path), vars(self), kind=_KIND, version=FORMAT_VERSION)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "StopModel":
        arrays = load_arrays(Path(path), kind=_KIND, version=FORMAT_VERSION, limit_mb=_LIMIT_MB)
        try:
            values: dict[str, Any] = {
                f.name: arrays[f.name] if arrays[f.name].ndim else arrays[f.name].item() for f in fields(cls)
            }
        except KeyError as error:
            raise UserError(f"{path} is damaged; calibrate again.") from error
        return cls(**values | {"channels": tuple(map(str, values["channels"]))})


class StopDetector:
    def __init__(self, model: StopModel, sfreq: float, channels: Sequence[str]) -> None:
        self._model, self._sfreq = model, sfreq
        self._windows = SlidingWindows(model.channels, channels, sfreq, WINDOW_S, STEP_S)
        self._scores: deque[float] = deque(maxlen=12)
        self._armed = True

    def reset(self) -> None:
        self._windows.reset()

    def feed(self, samples: ArrayLike, timestamps: ArrayLike) -> list[Reading]:
        readings, model = [], self._model
        for window in self._windows.feed(samples, timestamps):
            if window.number == 0:
                self._scores.extend([0.0] * 12)
                self._armed = True
            kept = bool(Rejection(model.usual_uv * 3).keeps(spectra.amplitudes(window.samples, self._sfreq))[0])
            self._scores.append(
                float((stop_features(window.samples, self._sfreq)[0] - model.baseline) @ model.weights) if kept else 0.0
            )
            level = float(np.median(self._scores)) / model.threshold
            stop = self._armed and level >= 1
            self._armed = level < 0.5 or (self._armed and not stop)
            readings.append(Reading(window.time, level, stop, not kept))
        return readings
