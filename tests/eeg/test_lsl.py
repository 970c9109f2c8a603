import os
import signal
import subprocess
import sys
import time
import uuid
from contextlib import closing
from functools import partial

import numpy as np
import pytest

from bcw_app._eeg import lsl
from bcw_app._eeg.inlet import LslSource
from bcw_app._eeg.settings import EegSettings
from bcw_app._eeg.source import Chunk, StreamFormat

pytestmark = pytest.mark.realtime


def until(condition):
    deadline = time.monotonic() + 30
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


def stream_format():
    return StreamFormat(uuid.uuid4().hex, ("CZ", "Pz"), 100.0)


class Sender:
    """Pushes all that is due at 100 Hz, whenever it is asked. Each sample holds the time at which it was due."""

    def __init__(self, push):
        self._push, self.start, self._sent = push, lsl.clock(), 0

    def exchange(self, source):
        seconds = np.arange(self._sent, (lsl.clock() - self.start) * 100) / 100
        self._sent += len(seconds)
        if len(seconds):
            self._push(seconds, self.start + seconds)
        return source.pull()


def sender(outlet, stream):
    return Sender(lambda seconds, times: outlet.push(Chunk(stream, np.c_[seconds, -seconds], times)))


def test_eeg_arrives_with_its_stamps_and_again_after_the_amplifier_restarts():
    stream = stream_format()
    with closing(LslSource(stream.name)) as source:
        assert source.pull() is None
        until(lambda: "not found" in source.problem)
        for _ in range(2):
            outlet = lsl.EegOutlet(stream)
            sending = sender(outlet, stream)
            chunk = until(partial(sending.exchange, source))
            assert chunk.stream == StreamFormat(stream.name, ("Cz", "Pz"), 100.0)
            assert chunk.timestamps == pytest.approx(sending.start + chunk.samples[:, 0], abs=0.02)
            assert source.problem is None
            outlet.close()
            until(lambda: source.pull() is None and source.problem)


def test_of_two_streams_neither_is_guessed_and_either_can_be_chosen():
    streams = [stream_format(), stream_format()]
    outlets = [lsl.EegOutlet(stream) for stream in streams]
    with closing(LslSource()) as source, closing(outlets[0]), closing(outlets[1]):
        until(lambda: all(stream.name in (source.problem or "") for stream in streams))
        assert source.pull() is None
        assert {stream.name for stream in streams} <= {offer.name for offer in source.offers()}
        for outlet, stream in zip(outlets, streams, strict=True):
            source.settings = EegSettings(stream=stream.name)
            assert source.pull() is None
            assert until(partial(sender(outlet, stream).exchange, source)).stream.name == stream.name


def test_raw_counts_with_a_trigger_channel_and_unix_stamps_come_out_as_local_microvolts():
    name, pylsl = uuid.uuid4().hex, lsl.library()
    info = pylsl.StreamInfo(name, "EEG", 2, 100.0, "int16", name)
    channels = info.desc().append_child("channels")
    for label in ("Cz", "triggerStream"):
        channels.append_child("channel").append_child_value("label", label).append_child_value("scaling_factor", "0.01")
    outlet, unix_s = pylsl.StreamOutlet(info), time.time() - lsl.clock()
    sending = Sender(
        lambda seconds, times: outlet.push_chunk(
            np.c_[100 * seconds, seconds].round().astype(np.int16), list(times + unix_s)
        )
    )
    with closing(LslSource(name)) as source:
        chunk = until(partial(sending.exchange, source))
    assert chunk.stream.channels == ("Cz",)
    assert chunk.timestamps == pytest.approx(sending.start + chunk.samples[:, 0], abs=0.02)


SENDER = """
import sys, time, numpy
from bcw_app._eeg import lsl, source
stream = source.StreamFormat(sys.argv[1], ("Cz",), 100.0)
outlet = lsl.EegOutlet(stream)
while not time.sleep(0.05):
    outlet.push(source.Chunk(stream, numpy.ones((5, 1)), lsl.clock() + numpy.arange(-4, 1) / 100))
"""


def test_a_frozen_or_killed_source_blocks_nothing_and_is_noticed():
    name, slowest_s = uuid.uuid4().hex, 0.0

    def gone():
        nonlocal slowest_s
        began = time.monotonic()
        chunk = source.pull()
        slowest_s = max(slowest_s, time.monotonic() - began)
        return chunk is None and source.problem

    with subprocess.Popen([sys.executable, "-c", SENDER, name]) as child, closing(LslSource(name)) as source:
        try:
            until(lambda: source.connected)
            child.send_signal(signal.SIGSTOP)  # before the first pull, which is the one that can hang
            until(gone)
            child.send_signal(signal.SIGCONT)
            until(source.pull)
        finally:
            child.kill()
        until(gone)
    assert slowest_s < 1.0


def test_closing_does_not_hang_on_a_stream_that_never_sent_anything():
    stream = stream_format()
    with closing(lsl.EegOutlet(stream)):
        source = LslSource(stream.name)
        until(lambda: source.connected)
        assert source.pull() is None
        source.close()
        assert not source._thread.is_alive()


def test_a_child_process_shares_the_session_and_another_session_sees_nothing():
    name = uuid.uuid4().hex
    outlet = lsl.MarkerOutlet(name)
    program = f"from bcw_app._eeg import lsl; print(len(lsl.library().resolve_byprop('name', '{name}', timeout=2)))"

    def found(**environment):
        return int(subprocess.check_output([sys.executable, "-c", program], env=os.environ | environment))

    assert found() == 1
    assert found(**{lsl.SESSION_VARIABLE: lsl.private_session()}) == 0
    outlet.close()


def test_markers_keep_their_time():
    name, pylsl = uuid.uuid4().hex, lsl.library()
    outlet = lsl.MarkerOutlet(name)
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=10)[0], recover=False)
    inlet.info(10)
    inlet.open_stream(10)
    outlet.push("flash 3", 123.5)
    assert inlet.pull_sample(10) == (["flash 3"], 123.5)
