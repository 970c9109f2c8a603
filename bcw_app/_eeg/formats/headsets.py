"""The text files of two cheap headsets: muse-lsl's CSV and the OpenBCI GUI's."""

import re
from pathlib import Path

import numpy as np

from bcw_app._common.arrays import Floats, Integers
from bcw_app._common.errors import UserError
from bcw_app._common.files import read_text
from bcw_app._eeg.formats import content, tables
from bcw_app._eeg.formats.content import Content, Marker
from bcw_app._eeg.presets import PRESETS
from bcw_app._eeg.timing import GAP_S

_HEADER_LINES = 50
_MUSE_ELECTRODES = ("TP9", "AF7", "AF8", "TP10", "FP1", "FP2")
_MUSE_RATES_HZ = (256.0, 220.0, 500.0)
_MUSE_GAP_S = 0.2  # Bluetooth delays its stamps by less


def read(path: Path) -> Content:
    lines = read_text(path, content.TEXT_LIMIT_MB).split("\n")
    for index, line in enumerate(line[:2000] for line in lines[:_HEADER_LINES]):
        if re.match(r"\W*OpenBCI Raw", line, re.IGNORECASE):
            return _openbci(path, lines)
        if "timestamp" in line.casefold() and "TP9" in (cell.upper() for cell in tables.cells_of(line)):
            return _muse(path, lines, index)
    raise UserError(
        f"{path} has neither muse-lsl's header (timestamps, TP9, ...) nor the OpenBCI GUI's (%OpenBCI Raw ...); "
        "choose the file as its program wrote it, or one in a format that 'bcw inspect --help' lists."
    )


def _muse(path: Path, lines: list[str], header: int) -> Content:
    names = tables.cells_of(lines[header])
    keys = [name.upper() for name in names]
    clock = next((index for index, key in enumerate(keys) if "TIMESTAMP" in key), 0)
    electrodes = [index for index, key in enumerate(keys) if key in _MUSE_ELECTRODES]
    marks = [index for index, key in enumerate(keys) if key.startswith("MARKER")]
    columns = [clock, *electrodes, *marks]
    table, notes = tables.read_numbers(path, lines, header + 1, tables.separator_of(lines[header]), len(names), columns)
    sfreq, breaks = _muse_timing(path, table[:, 0])
    return Content(
        format="Muse",
        eeg=table[:, 1 : 1 + len(electrodes)].astype(np.float32),
        sfreq=sfreq,
        channels=content.spelled([names[index] for index in electrodes]),
        others=tuple(name for index, name in enumerate(names) if name and index not in columns),
        markers=_markers(table[:, 1 + len(electrodes) :]),
        breaks=breaks,
        warnings=notes,
    )


def _muse_timing(path: Path, stamps: Floats) -> tuple[float, Integers]:
    """The file states no rate, so it is the one of a Muse's that the stamps come near."""
    steps = np.diff(stamps)
    steady = np.abs(steps) < _MUSE_GAP_S
    measured = steady.sum() / elapsed if (elapsed := steps[steady].sum()) > 0 else np.inf
    sfreq = min(_MUSE_RATES_HZ, key=lambda rate: abs(rate - measured))
    if not abs(measured / sfreq - 1) < 0.05:
        raise UserError(
            f"The time stamps in {path} fit no Muse's rate: they are too few, rounded, out of order or not in seconds; "
            "use the file as muse-lsl wrote it."
        )
    return sfreq, np.flatnonzero(~steady) + 1


def _openbci(path: Path, lines: list[str]) -> Content:
    first = next((index for index, line in enumerate(lines) if re.match(r'\s*"?\d', line)), None)
    if first is None:
        raise content.no_eeg(path)
    head = "\n".join(lines[:first])
    rate, count = re.search(r"Sample Rate\s*=\s*(\d+)", head), re.search(r"Number of channels\s*=\s*(\d+)", head)
    names = next((tables.cells_of(line) for line in lines[:first] if "EXG Channel" in line), [])
    numbered = [(int(match[1]), at) for at, name in enumerate(names) if (match := re.match(r"EXG Channel (\d+)", name))]
    electrodes = [at for _, at in sorted(numbered)]
    if count and not electrodes:  # before version 5 the columns have no names
        electrodes = list(range(1, 1 + int(count[1])))
    if not (rate and electrodes):
        raise UserError(f"{path} states no sample rate or number of channels; put back the lines that begin with %.")
    marks = [index for index, name in enumerate(names) if name.startswith("Marker")]
    index_column = names.index("Sample Index") if "Sample Index" in names else 0
    columns, width = [index_column, *electrodes, *marks], len(names or tables.cells_of(lines[first]))
    table, notes = tables.read_numbers(path, lines, first, tables.separator_of(lines[first]), width, columns)
    sfreq, counter = float(rate[1]), np.nan_to_num(table[:, 0])
    steps = np.diff(counter) % (counter.max() + 1)  # the radio's packet counter wraps round
    usual = max(1.0, float(np.median(steps))) if len(steps) else 1.0
    placed = PRESETS["openbci"].names[: len(electrodes)]  # as for the live stream, so that a model fits both
    return Content(
        format="OpenBCI",
        eeg=table[:, 1 : 1 + len(electrodes)].astype(np.float32),
        sfreq=sfreq,
        channels=(*placed, *(f"Ch{index + 1}" for index in range(len(placed), len(electrodes)))),
        others=tuple(name for name in names if name.startswith(("Accel", "Analog", "Digital"))),
        markers=_markers(table[:, 1 + len(electrodes) :]),
        breaks=np.flatnonzero(steps / usual > GAP_S * sfreq) + 1,
        warnings=notes,
    )


def _markers(columns: Floats) -> tuple[Marker, ...]:
    rows, which = np.nonzero(np.nan_to_num(columns))
    return tuple(Marker(int(row), f"{columns[row, each]:.10g}") for row, each in zip(rows, which, strict=True))
