"""BrainVision and FIF, through MNE."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import mne
import numpy as np

from bcw_app._common.errors import UserError
from bcw_app._common.files import read_bytes
from bcw_app._eeg.formats import content
from bcw_app._eeg.formats.content import Content, Marker

_BREAKS = ("New Segment", "BAD boundary", "EDGE boundary")
_SAMPLE_BYTES = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}
_SIGNS_OF_A_CUT = {
    "Invalid tag": "it ends within a block",
    "outside data range": "it has markers beyond its last sample",
}


def read_brainvision(path: Path) -> Content:
    """Take any of a recording's three files."""
    path = path if path.suffix.lower() not in (".eeg", ".vmrk") else path.with_suffix(".vhdr")
    header = dict(re.findall(r"^(\w+)=(.*?)\s*$", read_bytes(path, 5).decode("latin-1"), re.MULTILINE))
    with _listening() as heard:
        raw = mne.io.read_raw_brainvision(path, verbose="warning")
    notes, size = _cuts(path, heard), Path(raw.filenames[0]).stat().st_size
    if header.get("DataFormat", "").upper() == "BINARY":
        frame = _SAMPLE_BYTES[header["BinaryFormat"]] * int(header["NumberOfChannels"])
        if size % frame or size < frame * int(header.get("DataPoints", 0)):
            notes = (content.cut_short(path, "its data file ends early"),)
    if notes and header.get("DataOrientation", "").upper() == "VECTORIZED":  # channel after channel
        raise UserError(f"The data file of {path} is cut short and lacks whole channels; copy it again.")
    if not len(raw.annotations):
        notes += (f"{path} comes with no markers; if it should, keep its .vmrk file beside it.",)
    return _content(path, "BrainVision", raw, notes)


def read_fif(path: Path) -> Content:
    with _listening() as heard:
        raw = mne.io.read_raw_fif(path, on_split_missing="raise", verbose="warning")
    if notes := _cuts(path, heard)[:1]:
        last_block = round(raw.buffer_size_sec * raw.info["sfreq"])
        if raw.n_times <= last_block:
            raise content.no_eeg(path)
        raw.crop(tmax=raw.times[-last_block - 1])
    return _content(path, "FIF", raw, notes)


@contextmanager
def _listening() -> Iterator[list[warnings.WarningMessage]]:
    """Gather MNE's warnings, which it may also print among a command's output."""
    with redirect_stdout(io.StringIO()), warnings.catch_warnings(record=True, action="always") as heard:
        yield heard


def _cuts(path: Path, heard: list[warnings.WarningMessage]) -> tuple[str, ...]:
    text = " ".join(str(each.message) for each in heard)
    return tuple(content.cut_short(path, detail) for sign, detail in _SIGNS_OF_A_CUT.items() if sign in text)


def _content(path: Path, kind: str, raw: Any, notes: tuple[str, ...]) -> Content:
    types = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    names = [name for name in types if types[name] == "eeg" and content.is_eeg(name)]
    if not names or not raw.n_times:
        raise content.no_eeg(path)
    if len(names) * raw.n_times * 4 > content.LIMIT_MB * 1e6:
        raise UserError(f"{path} holds more than the limit of {content.LIMIT_MB:g} MB of EEG; crop it first.")
    sfreq = float(raw.info["sfreq"])
    samples = np.round((raw.annotations.onset - raw.first_time) * sfreq).astype(int).tolist()
    markers = [Marker(*each) for each in zip(samples, map(_label, raw.annotations.description), strict=True)]
    triggers = [name for name in types if types[name] == "stim"]
    for name in [name for name in triggers if name in ("STI101", "STI 014")][:1] or triggers:  # the sum of the rest
        markers += content.trigger_markers(raw.get_data([name], verbose="error")[0])
    return Content(
        format=kind,
        eeg=(1e6 * raw.get_data(names, verbose="error").T).astype(np.float32),
        sfreq=sfreq,
        channels=content.spelled(names),
        others=tuple(name for name in types if name not in names),
        markers=tuple(marker for marker in markers if not marker.label.startswith(_BREAKS)),
        breaks=np.array([marker.sample for marker in markers if marker.label.startswith(_BREAKS)], dtype=np.int64),
        warnings=notes,
    )


def _label(description: str) -> str:
    """BrainVision's ``Stimulus/S  8`` is marker 8."""
    return re.sub(r"^Stimulus/S\s*(\d+)$", r"\1", str(description))
