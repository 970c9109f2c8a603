"""One spelling for each electrode, so that models fit whatever program named the channels."""

import math
import re
from collections.abc import Sequence

from bcw_app._common.errors import UserError

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_POSITION = re.compile(
    r"(?:EEG[\s:_-]*)?(FP|AF|FT|FC|TP|CP|PO|[NFTCPOIAM])(Z|\d{1,2})(?:\s*-\s*(?:REF|LE|AVG|[AM][12]))?"
)

# For each row of the 10-10 system: how far forward its middle is, and the bearing of its ends from the nose.
_ROWS = {
    "Fp": (0.8, 18), "AF": (0.6, 36), "F": (0.4, 54), "FC": (0.2, 72), "FT": (0.2, 72), "C": (0.0, 90), "T": (0.0, 90),
    "CP": (-0.2, 108), "TP": (-0.2, 108), "P": (-0.4, 126), "PO": (-0.6, 144), "O": (-0.8, 162),
}  # fmt: skip
_RING = 0.8
_OUTLIERS = {
    "Nz": (0.0, 1.0),
    "Iz": (0.0, -1.0),
    "A1": (-1.1, 0.0),
    "A2": (1.1, 0.0),
    "M1": (-1.0, -0.45),
    "M2": (1.0, -0.45),
}


def normalise(name: str) -> str:
    """Return the 10-10 spelling of names such as ``C3..`` or ``EEG T3-REF``, and any other name trimmed."""
    trimmed = name.strip().rstrip(". ")
    match = _POSITION.fullmatch(trimmed.upper())
    if match is None:
        return trimmed
    position = match[1].replace("FP", "Fp") + match[2].lower()
    return _OLD_NAMES.get(position, position)


def position(name: str) -> tuple[float, float] | None:
    """Return an electrode's place on a head of radius 1, seen from above with the nose at (0, 1), if it is known."""
    match = re.fullmatch(r"([A-Za-z]+?)(z|10|[1-9])", name := normalise(name))
    if match is None or match[1] not in _ROWS:
        return _OUTLIERS.get(name)
    middle, bearing = _ROWS[match[1]]
    if match[2] == "z":
        return 0.0, middle
    number = int(match[2])
    outward = 1.0 if match[1] in ("Fp", "O") else (number + 1) // 2 / 4
    x, y = _RING * math.sin(math.radians(bearing)), _RING * math.cos(math.radians(bearing))
    return (-1) ** number * outward * x, outward * y if outward > 1 else middle + outward * (y - middle)


def columns_of(wanted: Sequence[str], available: Sequence[str]) -> list[int]:
    """Return where each wanted channel is among the available ones."""
    keys = [normalise(name).casefold() for name in available]
    counts = {name: keys.count(normalise(name).casefold()) for name in wanted}
    if missing := [name for name, count in counts.items() if count == 0]:
        raise UserError(
            f"The EEG lacks {', '.join(missing)}, which the calibration used; "
            "use the same cap and amplifier, or calibrate again."
        )
    if repeated := [name for name, count in counts.items() if count > 1]:
        raise UserError(f"The EEG has more than one channel called {repeated[0]}; give each channel its own name.")
    return [keys.index(normalise(name).casefold()) for name in wanted]
