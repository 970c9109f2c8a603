"""Real imagery, and a head switch, over real LSL on loopback."""

import time

import numpy as np
import pytest

from bcw_app._app.steering.head_switch import MarkerSwitch
from bcw_app._app.steering.readers import ThoughtReader
from bcw_app._decoding.tasks.recording import TaskRecording
from bcw_app._decoding.tasks.training import train
from bcw_app._decoding.worker import DecoderWorker
from bcw_app._driving.steering.commands import Helm
from bcw_app._driving.steering.settings import Method, SteeringSettings, Tasks
from bcw_app._eeg import lsl
from bcw_app._eeg.inlet import LslSource
from bcw_app._eeg.settings import EegSettings
from bcw_app._eeg.source import Chunk, StreamFormat
from bcw_app._simulation.rider_stream import EegSender
from support.steering import standing, steering
from support.worlds import atlas_of, box

pytestmark = pytest.mark.realtime
STEP_S, LAG_S = 0.1, 2.5


class Player(EegSender):
    def __init__(self, eeg, sfreq, channels):
        self._format, self._eeg, self._sent, self.began = StreamFormat("Imagery", channels, sfreq), eeg, 0, None
        super().__init__(self._format, period_s=0.04)

    def _advance(self, now):
        self.began = self.began or now
        rows = np.arange(self._sent, int((now - self.began) * self._format.sfreq))
        self._sent += len(rows)
        return Chunk(self._format, self._eeg[rows % len(self._eeg)], self.began + rows / self._format.sfreq)


def wait_for(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_real_imagery_steers_the_simulated_chair(shared):
    """PhysioNet's S007 (Schalk et al. 2004): two runs calibrate, and the third's first cues of each hand are played."""
    *calibration, played = (TaskRecording.load(shared / f"data/tasks/hands/S007_{run}.npz") for run in (1, 2, 3))
    model = train(calibration, ["left", "right"])
    assert model.usable
    cues = list(played.cues(played.channels))
    left, right = (np.vstack([eeg for label, eeg in cues if label == side][:2]) for side in ("left", "right"))
    settings, heard, helm = SteeringSettings(tasks={Method.BEST: Tasks(forward=None)}), Helm(), Helm()
    bench = standing(atlas_of([], [], walls=[box(-7, -7, 7, 7)]))
    player = Player(np.vstack([left, right]), played.sfreq, played.channels)
    source = LslSource(EegSettings(stream=player.name))
    worker = DecoderWorker(source)
    worker.attach("steering", ThoughtReader(model, settings, heard))
    track = []
    try:
        player.start()
        wait_for(lambda: worker.step(lsl.clock()) or worker.snapshot.stream)
        steering(bench, helm, settings)
        while (now := lsl.clock()) < player.began + (len(left) + len(right)) / played.sfreq:
            worker.step(now)
            thought = heard.read(now)
            helm.think(thought._replace(time=bench.now - (now - thought.time)))  # the chair has a clock of its own
            bench.run(STEP_S)
            track.append((now - player.began, *bench.chair.true_pose))
            time.sleep(max(0.0, now + STEP_S - lsl.clock()))
    finally:
        source.close()
        player.close()
    times, x, y, headings = np.array(track).T
    turns, switch_s = np.diff(np.unwrap(headings), prepend=headings[0]), len(left) / played.sfreq
    to_the_left, to_the_right = turns[times < switch_s].sum(), -turns[times > switch_s + LAG_S].sum()
    distance_m = np.hypot(np.diff(x), np.diff(y)).sum()
    print(f"left {np.degrees(to_the_left):.0f}°, right {np.degrees(to_the_right):.0f}°, {distance_m:.1f} m")
    assert min(to_the_left, to_the_right) > 0.3
    assert bench.chair.body.collisions == 0


def test_a_head_switch_is_found_by_name_and_found_again():
    heard = []
    switch = MarkerSwitch("Rider's switch", heard.append)
    try:
        for count, marker in enumerate((" Left", "stop"), 1):
            outlet = lsl.MarkerOutlet("Rider's switch")
            wait_for(lambda: switch.connected)
            outlet.push(marker, lsl.clock())
            wait_for(lambda count=count: len(heard) == count)
            outlet.close()
            wait_for(lambda: not switch.connected)
    finally:
        switch.close()
    assert heard == ["left", "stop"]
