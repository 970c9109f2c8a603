import os
import subprocess
import sys
import time
import uuid

import numpy as np
import pytest

from bcw_app._eeg import lsl
from bcw_app._eeg.inlet import LslSource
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


def exchange(outlet, source, stream):
    outlet.push(Chunk(stream, np.array([[1.5, -2.0]]), np.array([lsl.clock() - 0.5])))
    return source.pull()


def test_eeg_arrives_with_its_stamps_and_again_after_the_amplifier_restarts():
    stream = stream_format()
    source = LslSource(stream.name)
    try:
        assert source.pull() is None
        assert "not found" in source.problem
        for _ in range(2):
            outlet = lsl.EegOutlet(stream)
            chunk = until(lambda outlet=outlet: exchange(outlet, source, stream))
            assert chunk.stream == StreamFormat(stream.name, ("Cz", "Pz"), 100.0)
            assert chunk.samples[-1].tolist() == [1.5, -2.0]
            assert 0.49 < lsl.clock() - chunk.timestamps[-1] < 5
            assert source.problem is None
            outlet.close()
            until(lambda: source.pull() is None and source.problem)
    finally:
        source.close()


def test_of_two_streams_neither_is_guessed():
    streams = [stream_format(), stream_format()]
    outlets = [lsl.EegOutlet(stream) for stream in streams]
    source = LslSource()
    try:
        until(lambda: all(stream.name in (source.problem or "") for stream in streams))
        assert source.pull() is None
    finally:
        source.close()
        for outlet in outlets:
            outlet.close()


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
