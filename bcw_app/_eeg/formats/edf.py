"""EDF, EDF+ and BDF, through edfio, which unlike MNE keeps each channel's own rate and unit."""

import warnings
from collections import Counter
from pathlib import Path

import edfio
import numpy as np

from bcw_app._common.errors import UserError
from bcw_app._eeg.formats import content
from bcw_app._eeg.formats.content import Content, Marker
from bcw_app._eeg.presets import microvolts_in

BREAK = "BAD boundary"  # the annotation with which MNE, and our export, mark a gap
_TRIGGERS = ("status", "trigger", "sti 014")
_TRIGGER_BITS = 0xFFFF  # BioSemi keeps the amplifier's own state in the higher ones


def read(path: Path) -> Content:
    with path.open("rb") as stream:
        header = stream.read(256)
    is_bdf, stated_records = header.startswith(b"\xff"), int(header[236:244])
    with warnings.catch_warnings(action="ignore"):
        file = (edfio.read_bdf if is_bdf else edfio.read_edf)(path, header_encoding="latin-1")
    if not file.num_data_records:
        raise content.no_eeg(path)
    if file.reserved.endswith("+D") and not file.is_continuous:
        raise UserError(f"{path} is a discontinuous EDF+ file; split it into continuous ones, as EDFbrowser can.")
    signals = [signal for signal in file.signals if content.is_eeg(signal.label)]
    units = [_unit(signal.physical_dimension) for signal in signals]
    signals = [signal for signal, unit in zip(signals, units, strict=True) if microvolts_in(unit)] or signals
    if not signals:
        raise content.no_eeg(path)
    sfreq = Counter(signal.sampling_frequency for signal in signals).most_common(1)[0][0]
    signals = [signal for signal in signals if signal.sampling_frequency == sfreq]
    values = np.stack([signal.data.astype(np.float32) for signal in signals], axis=1)
    eeg, notes = content.to_microvolts(path, values, [_unit(signal.physical_dimension) for signal in signals])
    if file.num_data_records < stated_records:
        notes += (content.cut_short(path, f"{file.num_data_records} of {stated_records} data records"),)

    markers = [Marker(round(note.onset * sfreq), note.text) for note in file.annotations]
    for signal in file.signals:
        if signal.label.casefold() in _TRIGGERS:
            levels = signal.digital & _TRIGGER_BITS if is_bdf else signal.data
            markers += content.trigger_markers(levels, sfreq / signal.sampling_frequency)
    return Content(
        format="BDF" if is_bdf else "EDF",
        eeg=eeg,
        sfreq=float(sfreq),
        channels=content.spelled([signal.label for signal in signals]),
        others=tuple(signal.label for signal in file.signals if signal not in signals),
        markers=tuple(marker for marker in markers if marker.label != BREAK),
        breaks=np.array([marker.sample for marker in markers if marker.label == BREAK], dtype=np.int64),
        warnings=notes,
    )


def _unit(dimension: str) -> str:
    """Headers should be ASCII, but µ comes in Latin-1 and in UTF-8."""
    return dimension.replace("Âµ", "u").replace("Î¼", "u")
