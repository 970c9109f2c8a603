"""Calibrating the stops that need no screen."""

from collections.abc import Sequence

from bcw_app._decoding.tasks import electrodes, plan
from bcw_app._decoding.tasks.examples import gather, working_channels
from bcw_app._decoding.tasks.recording import TaskRecording
from bcw_app._decoding.tasks.stops import STEP_S, WINDOW_S, StopKind, StopModel, stop_features


def train_stop(kind: StopKind, recordings: Sequence[TaskRecording]) -> StopModel:
    labels = (plan.OPEN, plan.CLOSED) if kind == "eyes" else (plan.REST, plan.STOP)
    wanted = ("O1", "Oz", "O2", "PO7", "PO8", "Pz") if kind == "eyes" else ("FC3", "FC4", "C3", "C4", "CP3", "CP4")
    channels = electrodes.choose(wanted, electrodes.scalp(working_channels(recordings)), 1)
    examples, rejection = gather(recordings, labels, channels, (WINDOW_S, STEP_S), stop_features)
    idle, active = (examples.features[examples.target == target] for target in (0, 1))
    weights = active.mean(axis=0) - idle.mean(axis=0)
    weights /= (idle @ weights).std()
    gap = float((active.mean(axis=0) - idle.mean(axis=0)) @ weights)
    summary = f"The stop stands {gap:.1f} deviations from rest."
    return StopModel(
        kind, channels, recordings[0].sfreq, rejection.usual_uv, idle.mean(axis=0), weights, 1.5, gap > 2, summary
    )
