"""Which EEG stream to use, and what it does not say about itself."""

import re
from typing import Literal

from pydantic import field_validator

from bcw_app._common.documents import Section
from bcw_app._eeg.channels import normalise

PresetName = Literal["auto", "generic", "gtec", "unicorn", "openbci", "muse", "emotiv", "brainproducts"]
LEFT_OUT = "-"


class EegSettings(Section):
    """The amplifier."""

    stream: str | None = None  # an LSL stream's name; None: the only EEG stream
    source_id: str | None = None  # tells apart streams of one name
    preset: PresetName = "auto"
    channels: tuple[str, ...] | None = None  # names for the first columns; '-' leaves one out
    unit: Literal["auto", "microvolts", "millivolts", "volts"] = "auto"

    @field_validator("channels", mode="before")
    @classmethod
    def _split(cls, channels: object) -> object:
        return re.findall(r"[^\s,;]+", channels) if isinstance(channels, str) else channels

    @field_validator("channels")
    @classmethod
    def _distinct(cls, channels: tuple[str, ...] | None) -> tuple[str, ...] | None:
        names = [normalise(name).casefold() for name in channels or () if name != LEFT_OUT]
        if channels and (not names or "" in names or len(set(names)) < len(names)):
            raise ValueError(
                f"'channels' repeats or lacks a name; name each electrode once, and write '{LEFT_OUT}' for the rest"
            )
        return channels or None
