"""Which channels are on the scalp, and where."""

import re
from collections.abc import Callable, Sequence

from bcw_app._eeg.channels import normalise

_ROWS = {"N": 5, "Fp": 4, "AF": 3, "F": 2, "FC": 1, "FT": 1, "C": 0, "T": 0, "CP": -1, "TP": -1}
_ROWS |= {"P": -2, "PO": -3, "O": -4, "I": -5}
_PERIPHERAL = re.compile(r"EOG|EMG", re.IGNORECASE)
_OTHER = re.compile(r"E[CK]G|AUX|ACC|GYR|STI|STATUS|TRIG|MARK|COUNT|BATT|VALID|TIME|RESP|^[AM][12]$", re.IGNORECASE)


def place(name: str) -> tuple[float, float] | None:
    """Return steps of the 10-10 grid to the right of Cz and in front of it, or None for another name."""
    match = re.fullmatch(r"([A-Z][A-Zp]?)(z|\d+)", normalise(name))
    if match is None or match[1] not in _ROWS:
        return None
    number = 0 if match[2] == "z" else int(match[2])
    return float((number + 1) // 2 * (-1 if number % 2 else 1)), float(_ROWS[match[1]])


def peripheral(channels: Sequence[str]) -> tuple[str, ...]:
    """Return the EOG and EMG channels."""
    return tuple(name for name in channels if _PERIPHERAL.search(name))


def scalp(channels: Sequence[str]) -> tuple[str, ...]:
    """Return the 10-10 channels, or on a cap without such names whatever may be EEG."""
    named = tuple(name for name in channels if place(name) is not None)
    possible = tuple(name for name in channels if not _PERIPHERAL.search(name) and not _OTHER.search(name))
    return named if 2 * len(named) >= len(possible) else possible


def near_eyes_or_jaw(name: str) -> bool:
    across, ahead = place(name) or (0.0, 0.0)
    return ahead >= 3 or (abs(across) >= 4 and ahead >= 0)


def mirror_pairs(channels: Sequence[str]) -> list[tuple[int, int]]:
    """Return the column of each electrode on the left with that of its twin on the right."""
    column = {spot: index for index, name in enumerate(channels) if (spot := place(name))}
    return [(index, column[-x, y]) for (x, y), index in column.items() if x < 0 and (-x, y) in column]


def of_paper(wanted: Sequence[str]) -> Callable[[Sequence[str], Sequence[str]], tuple[str, ...]]:
    """Return a method's choice of electrodes that is the same whatever the tasks."""
    return lambda channels, _classes: choose(wanted, channels)


def choose(wanted: Sequence[str], channels: Sequence[str], least: int = 2) -> tuple[str, ...]:
    """Return the wanted channels that the cap has, or all that it has where fewer than ``least`` are there."""
    found = tuple(name for name in wanted if name in channels)
    return found if len(found) >= least else tuple(channels)
