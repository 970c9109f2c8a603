import numpy as np
import pytest

from bcw_app._eeg.channels import position
from bcw_app._eeg.quality import Quality, QualityMeter, State
from bcw_app._eeg.source import StreamFormat
from bcw_app._simulation.rider import CHANNELS, SimulatedRider
from support.artefacts import openbci


def simulated(sfreq):
    rider = SimulatedRider(1, sfreq=sfreq)
    rider.advance(0.0)
    return rider.advance(6.0)


def measured(chunk):
    meter = QualityMeter(chunk.stream)
    for piece in np.array_split(chunk.samples, 50):
        meter.add(piece)
    return meter.quality


FAULTS = {
    "unplugged": (State.FLAT, lambda eeg, times: 0 * eeg),
    "missing": (State.FLAT, lambda eeg, times: np.nan * eeg),
    "on the rail": (State.RAILED, lambda eeg, times: 0 * eeg - 187500),
    "clipping": (State.RAILED, lambda eeg, times: np.clip(3000 * np.sin(7 * times), -1000, 1000)),
    "loose": (State.NOISY, lambda eeg, times: 10 * eeg),
    "50 Hz": (State.MAINS, lambda eeg, times: eeg + 200 * np.sin(2 * np.pi * 50 * times)),
    "60 Hz": (State.MAINS, lambda eeg, times: eeg + 200 * np.sin(2 * np.pi * 60 * times)),
    "offset and drift": (State.GOOD, lambda eeg, times: eeg + 60000 + 300 * times),
}


@pytest.mark.parametrize("sfreq", [128.0, 500.0])
@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_is_told_apart_and_its_electrode_named(fault, sfreq):
    (state, spoil), chunk = FAULTS[fault], simulated(sfreq)
    chunk.samples[:, 3] = spoil(chunk.samples[:, 3], chunk.timestamps)
    quality = measured(chunk)
    assert [each.state for each in quality.electrodes] == [state if name == "Pz" else State.GOOD for name in CHANNELS]
    assert quality.usable
    assert ("Pz" in quality.advice) is not quality.good


def test_trouble_everywhere_points_to_the_reference():
    chunk = simulated(256.0)
    chunk.samples[:] *= 10
    assert "reference" in measured(chunk).advice
    assert not measured(chunk).usable
    assert not Quality().usable
    assert not Quality().good


def test_a_real_recording_shows_its_hum_clenches_and_bumps_and_is_usable_at_rest(shared):
    meter, seen = QualityMeter(StreamFormat("OpenBCI", tuple("12345678"), 250.0)), []
    for second in openbci(shared)[: 89 * 250].reshape(89, 250, 8):
        meter.add(second)
        seen.append(meter.quality)
    assert all(quality.usable and not quality.names(State.NOISY) for quality in seen[22:75])
    assert "1" in seen[40].names(State.MAINS)
    assert seen[12].names(State.NOISY) == ["3", "5"]  # the clenching side
    assert not seen[88].usable


def test_electrodes_lie_where_their_names_say():
    assert position("Cz") == (0, 0)
    assert position("T3") == pytest.approx((-0.8, 0))
    assert position("O2")[0] > 0 > position("O2")[1]
    assert position("TP9")[0] < position("TP7")[0]
    assert position("Ch1") is None
