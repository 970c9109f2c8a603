"""A rider's trained P300 model, and its file."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from bcw_app._common.errors import UserError
from bcw_app._decoding.p300.classifier import Classifier
from bcw_app._decoding.p300.decoder import P300Decoder
from bcw_app._decoding.p300.evidence import EvidenceScale
from bcw_app._decoding.p300.features import N_BINS
from bcw_app._eeg.archive import Arrays, load_arrays, save_arrays

MODEL_SUFFIX = ".p300"
FORMAT_VERSION = 1
LEAST_AUC = 0.75
_KIND = "P300-model"
_LIMIT_MB = 20.0


@dataclass(frozen=True, eq=False)
class P300Model:
    """``channels``, ``sfreq`` and ``flash_period_s`` are the calibration's, and ``auc`` is cross-validated on it."""

    channels: tuple[str, ...]
    sfreq: float
    flash_period_s: float
    auc: float
    classifier: Classifier
    scale: EvidenceScale

    @property
    def usable(self) -> bool:
        """Whether the calibration found a response that is clear enough to drive with."""
        return self.auc >= LEAST_AUC

    def decoder(self, sfreq: float, channels: Sequence[str]) -> P300Decoder:
        """Return a decoder for a stream at any rate that has the model's channels, in any order."""
        return P300Decoder(self, float(sfreq), channels)

    def save(self, path: str | os.PathLike[str]) -> None:
        arrays = {name: getattr(self, name) for name in ("channels", "sfreq", "flash_period_s", "auc")}
        arrays |= vars(self.classifier) | vars(self.scale)
        save_arrays(Path(path), arrays, kind=_KIND, version=FORMAT_VERSION)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "P300Model":
        arrays = load_arrays(Path(path), kind=_KIND, version=FORMAT_VERSION, limit_mb=_LIMIT_MB)
        if not _sound(arrays):
            raise UserError(f"{path} is damaged or is not a P300 model; choose another file, or calibrate again.")
        values: dict[str, Any] = {name: array if array.ndim else array.item() for name, array in arrays.items()}
        return cls(
            channels=tuple(str(name) for name in values["channels"]),
            sfreq=values["sfreq"],
            flash_period_s=values["flash_period_s"],
            auc=values["auc"],
            classifier=Classifier(**{field.name: values[field.name] for field in fields(Classifier)}),
            scale=EvidenceScale(**{field.name: values[field.name] for field in fields(EvidenceScale)}),
        )


def _sound(arrays: Arrays) -> bool:
    try:
        (n_channels,), (n_sources, n_filters) = arrays["channels"].shape, arrays["xdawn"].shape
        shapes = {
            **dict.fromkeys(("sfreq", "flash_period_s", "auc", "bias"), ()),
            **dict.fromkeys(("recentring", "tangent_weights"), (2 * n_filters, 2 * n_filters)),
            **dict.fromkeys(("scores", "ratios"), (arrays["scores"].size,)),
            **dict.fromkeys(("thresholds", "flashes_to_false"), (arrays["thresholds"].size,)),
            "sphering": (n_channels, n_sources),
            "waveform_weights": (N_BINS, n_sources),
            "xdawn": (n_sources, n_filters),
            "prototype": (N_BINS, n_filters),
        }
        return (
            all(arrays[name].shape == shape and arrays[name].size for name, shape in shapes.items())
            and all(arrays[name].dtype.kind == "f" and np.isfinite(arrays[name]).all() for name in shapes)
            and all((arrays[name] > 0).all() for name in ("sfreq", "flash_period_s", "thresholds"))
        )
    except (KeyError, ValueError):
        return False
