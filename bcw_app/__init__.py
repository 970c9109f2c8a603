"""A brain-controlled wheelchair. What this module offers, and the command line, are its public interface."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import os
    from collections.abc import Iterable, Sequence

    from bcw_app._decoding.p300.model import P300Model
    from bcw_app._decoding.tasks.model import TaskModel

__all__ = ["train_p300", "train_task"]


def train_p300(paths: Iterable[str | os.PathLike[str]] | str | os.PathLike[str]) -> P300Model:
    """Train a rider's P300 model on calibration recordings.

    ``model.decoder(sfreq=..., channels=[...])`` then gives the decoder that drives the chair; see docs/p300.md.
    """
    from bcw_app._decoding.p300.training import train_files

    return train_files(paths)


def train_task(
    paths: Iterable[str | os.PathLike[str]] | str | os.PathLike[str],
    classes: Sequence[str] | None = None,
    method: str = "best",
) -> TaskModel:
    """Train a rider's model of mental tasks on the cues of ``classes``, by default all that the recordings hold.

    ``method`` is ``best``, ``li``, ``galan``, ``tanaka`` or ``craig``. ``model.classify(samples, sfreq=...,
    channels=[...])`` then names the task in one cue's EEG; see docs/tasks.md.
    """
    from bcw_app._decoding.tasks.training import train_files

    return train_files(paths, classes, method)
