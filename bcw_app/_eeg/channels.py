"""One spelling for each electrode, so that models fit whatever program named the channels."""

import re
from collections.abc import Sequence

from bcw_app._common.errors import UserError

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_POSITION = re.compile(
    r"(?:EEG[\s:_-]*)?(FP|AF|FT|FC|TP|CP|PO|[NFTCPOIAM])(Z|\d{1,2})(?:\s*-\s*(?:REF|LE|AVG|[AM][12]))?"
)


def normalise(name: str) -> str:
    """Return the 10-10 spelling of names such as ``C3..`` or ``EEG T3-REF``, and any other name trimmed."""
    trimmed = name.strip().rstrip(". ")
    match = _POSITION.fullmatch(trimmed.upper())
    if match is None:
        return trimmed
    position = match[1].replace("FP", "Fp") + match[2].lower()
    return _OLD_NAMES.get(position, position)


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
