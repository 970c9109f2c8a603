"""What every kind of EEG file is read into."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bcw_app._common.arrays import Floats, Integers
from bcw_app._common.errors import UserError
from bcw_app._eeg import presets
from bcw_app._eeg.channels import normalise

LIMIT_MB = 2000.0
TEXT_LIMIT_MB = 300.0

# What BioSemi and clinical files hold, beyond what live streams do.
_NOT_EEG = re.compile(r"ergo|photic|^(exg\s*\d|erg\d|eda|plet|s[ap]o2|pulse|sti\b|event|time$|sample|dc\d)", re.I)
_SMALLEST_STEP_UV = 1e-3  # EEG that changes by less from sample to sample is really in volts


class Marker(NamedTuple):
    """A label may hold several tags, as in ``target/3``."""

    sample: int
    label: str


@dataclass(frozen=True, eq=False)
class Content:
    """``eeg`` is (n_samples, n_channels) in µV. ``others`` names the channels that were left out as no EEG."""

    format: str
    eeg: Floats
    sfreq: float
    channels: tuple[str, ...]
    others: tuple[str, ...] = ()
    markers: tuple[Marker, ...] = ()
    breaks: Integers = field(default_factory=lambda: np.zeros(0, dtype=np.int64))  # the first sample after each gap
    warnings: tuple[str, ...] = ()

    @property
    def duration_s(self) -> float:
        return len(self.eeg) / self.sfreq


def is_eeg(name: str) -> bool:
    """Whether a channel's name leaves it to be EEG."""
    return presets.is_eeg(name) and not _NOT_EEG.search(name.strip())


def spelled(names: Sequence[str]) -> tuple[str, ...]:
    """Return the usual spellings, but keep a file's own where two channels would come to share one."""
    usual = [normalise(name) for name in names]
    return tuple(new if usual.count(new) == 1 else old.strip() for old, new in zip(names, usual, strict=True))


def to_microvolts(path: Path, values: Floats, units: Sequence[str]) -> tuple[Floats, tuple[str, ...]]:
    """Scale (n_samples, n_channels), and return a warning if a unit had to be told from the signal's size."""
    scales = np.array([presets.microvolts_in(unit) or np.nan for unit in units])
    unknown, warnings = np.isnan(scales), []
    if unknown.any():
        steps = np.abs(np.diff(values[:100_000, unknown].astype(float), axis=0))
        in_volts = bool((steps > 0).any() and np.median(steps[steps > 0]) < _SMALLEST_STEP_UV)
        scales[unknown] = 1e6 if in_volts else 1.0
        warnings.append(
            f"{path} states no known unit; by its size the EEG is taken as {'volts' if in_volts else 'µV'}."
        )
    return (values * scales).astype(np.float32), tuple(warnings)


def trigger_markers(levels: Floats | Integers, samples_per_level: float = 1.0) -> list[Marker]:
    """Return a marker wherever a trigger channel changes to a level above its resting one."""
    if not len(levels):
        return []
    whole = np.round(np.nan_to_num(levels)).astype(np.int64)
    changes = np.flatnonzero(np.diff(whole)) + 1
    starts = changes[whole[changes] > max(whole.min(), 0)]
    return [Marker(round(start * samples_per_level), str(whole[start])) for start in starts.tolist()]


def cut_short(path: Path, detail: str) -> str:
    return f"{path} is cut short ({detail}); what it holds was read."


def no_eeg(path: Path) -> UserError:
    return UserError(f"{path} holds no EEG samples; it may be cut short, so copy it again or choose another file.")
