"""Each way in which headsets spoil their stamps, against the times at which the samples were really taken."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcw_app._eeg.stamps import StampRepair
from bcw_app._eeg.timing import after_gaps

START, UNIX = 5000.0, 1.8e9


def taken(sfreq, seconds=60):
    return START + np.arange(round(seconds * sfreq)) / sfreq


def arrivals(truth, packet=8, jitter_s=0.004):
    """When each sample reaches the computer, in packets."""
    ends = truth[np.minimum(np.arange(len(truth)) // packet * packet + packet - 1, len(truth) - 1)]
    delays = np.random.default_rng(0).exponential(jitter_s, len(truth) // packet + 1).repeat(packet)[: len(truth)]
    return np.maximum.accumulate(ends + delays)


def mend(stamps, arrived, nominal):
    """Pull every 75 ms, half a second at most at a time, as the decoder thread does."""
    repair, sent, out = StampRepair(nominal, -UNIX), 0, []
    for now in np.arange(START, arrived[-1] + 0.1, 0.0753):
        while (end := min(np.searchsorted(arrived, now), sent + round(nominal / 2))) > sent:
            out.append(repair(np.arange(sent, end, dtype=float)[:, None], stamps[sent:end], now))
            sent = end
    samples, times = (np.concatenate(part) for part in zip(*out, strict=True))
    assert samples.ravel().tolist() == list(range(len(times)))
    assert len(times) > len(stamps) - nominal / 2
    return times, repair


def errors(times, truth, after_s=0):
    return (times - truth[: len(times)])[truth[: len(times)] >= START + after_s]


@pytest.mark.parametrize("packet", [1, 8, 32])
def test_good_stamps_stay_as_they_are(packet):
    truth = taken(256)
    times, repair = mend(truth, arrivals(truth, packet), 256)
    assert np.abs(errors(times, truth)).max() < 0.002
    assert repair.sfreq == 256


def test_stamps_that_are_honest_about_a_slow_link_stay_too():
    truth = taken(256)
    assert np.abs(errors(mend(truth, arrivals(truth) + 0.3, 256)[0], truth)).max() < 0.002


@pytest.mark.parametrize(("offset_s", "limit_s"), [(UNIX, 0.002), (-4000.0, 0.015), (777.0, 0.015)])
def test_unix_time_and_other_clocks_are_brought_to_the_local_one(offset_s, limit_s):
    truth = taken(256)
    times, _ = mend(truth + offset_s, arrivals(truth, 12), 256)
    assert np.abs(errors(times, truth, after_s=5)).max() < limit_s


@pytest.mark.parametrize("offset_s", [0.0, UNIX])
@pytest.mark.parametrize("backlog_s", [0.7, 1.2, 4.0])
def test_a_backlog_at_the_start_is_not_taken_for_another_clock(backlog_s, offset_s):
    truth = taken(256, 20)
    times, _ = mend(truth + offset_s, np.maximum(arrivals(truth), START + backlog_s), 256)
    assert np.abs(errors(times, truth, after_s=backlog_s + 0.5)).max() < 0.002


def test_every_fifth_stamp_coming_too_soon_is_no_loss():
    truth = taken(125)
    stamps = truth + np.tile([0.0016, 0.0032, 0.0048, 0.0064, 0.0], len(truth) // 5)
    times, _ = mend(stamps, arrivals(stamps, 1), 125)
    assert np.diff(times) == pytest.approx(1 / 125, rel=0.01)


@pytest.mark.parametrize(("sfreq", "packet"), [(300, 9), (250, 30), (256, 64)])
def test_bursts_stamped_on_arrival_are_spread_out_again(sfreq, packet):
    truth = taken(sfreq)
    arrived = arrivals(truth, packet)
    times, _ = mend(arrived, arrived, sfreq)
    assert not len(after_gaps(times))
    assert np.abs(errors(times, truth, after_s=3)).max() < 0.012


def test_a_stalled_link_that_catches_up_is_no_gap():
    truth = taken(256)
    arrived = arrivals(truth)
    arrived[5000:5200] = arrived[5200]
    for stamps in (truth, arrived):
        times, _ = mend(stamps, arrived, 256)
        assert not len(after_gaps(times))
        assert np.abs(errors(times, truth)).max() < 0.012


@pytest.mark.parametrize("on_arrival", [False, True])
@pytest.mark.parametrize("lost", [24, 56, 400])
def test_lost_samples_show_as_one_gap_in_the_right_place(lost, on_arrival):
    truth = np.delete(taken(256), slice(4000, 4000 + lost))
    arrived = arrivals(truth)
    times, _ = mend(arrived if on_arrival else truth, arrived, 256)
    assert after_gaps(times).tolist() == [4000]
    assert np.abs(errors(times, truth)).max() < 0.012


@pytest.mark.parametrize("step_s", [-3600.0, -2.0, -0.3, 0.3, 2.0, 3600.0])
def test_a_step_of_the_senders_clock_shifts_no_sample(step_s):
    truth = taken(256)
    times, _ = mend(truth + step_s * (truth > START + 20), arrivals(truth), 256)
    assert np.abs(errors(times, truth)).max() < 0.012


@pytest.mark.parametrize("sfreq", [255.0, 255.9, 256.1, 257.0])
def test_stamps_counted_off_at_the_nominal_rate_do_not_drift_away(sfreq):
    truth = taken(sfreq, 300)
    times, _ = mend(START + np.arange(len(truth)) / 256, arrivals(truth, 12), 256)
    assert np.abs(errors(times, truth)).max() < 0.04
    assert not len(after_gaps(times))


@pytest.mark.parametrize("counted", [False, True])
@pytest.mark.parametrize(("nominal", "sfreq"), [(250, 125), (128, 256), (250, 200)])
def test_a_wrong_nominal_rate_is_measured(nominal, sfreq, counted):
    truth = taken(sfreq)
    arrived = arrivals(truth, 4)
    times, repair = mend(START + np.arange(len(truth)) / nominal if counted else arrived, arrived, nominal)
    assert repair.sfreq == pytest.approx(sfreq, rel=0.03)
    assert np.abs(errors(times, truth, after_s=20)).max() < 0.02


def test_a_slightly_wrong_rate_is_followed():
    truth = taken(250)
    times, _ = mend(truth, arrivals(truth), 256)
    assert not len(after_gaps(times))
    assert np.abs(errors(times, truth, after_s=15)).max() < 0.003


def test_eeg_that_really_falls_behind_still_shows_as_late():
    truth = taken(256)
    arrived = arrivals(truth) + 0.25 * np.maximum(truth - START - 20, 0)
    times, _ = mend(truth, arrived, 256)
    assert arrived[-1] - times[-1] > 8


@given(st.lists(st.lists(st.floats(-1e12, 1e12) | st.just(np.nan), min_size=1, max_size=40), max_size=30))
def test_any_stamps_give_finite_times_and_lose_no_order(pulls):
    repair, sent, received = StampRepair(20.0, -UNIX), 0, []
    for index, stamps in enumerate(pulls):
        samples, times = repair(sent + np.arange(len(stamps))[:, None], np.array(stamps), START + index / 2)
        sent += len(stamps)
        assert len(samples) == len(times)
        assert np.isfinite(times).all()
        received += samples.ravel().tolist()
    assert received == list(range(len(received)))
