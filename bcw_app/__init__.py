"""A brain-controlled wheelchair. What this module offers, and the command line, are its public interface."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import os
    from collections.abc import Iterable

    from bcw_app._decoding.p300.model import P300Model

__all__ = ["train_p300"]


def train_p300(paths: Iterable[str | os.PathLike[str]] | str | os.PathLike[str]) -> P300Model:
    """Train a rider's P300 model on calibration recordings.

    ``model.decoder(sfreq=..., channels=[...])`` then gives the decoder that drives the chair; see docs/p300.md.
    """
    from bcw_app._decoding.p300.training import train_files

    return train_files(paths)
