from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcw_app._common.errors import UserError
from bcw_app._eeg.channels import columns_of, normalise
from bcw_app._eeg.filters import BandPass
from bcw_app._eeg.timing import after_gaps, nearest


@pytest.mark.parametrize(
    ("spelt", "name"),
    [
        ("C3..", "C3"),
        ("EEG T3", "T7"),
        ("EEG FP1-REF", "Fp1"),
        (" poz", "POz"),
        ("Fc5.", "FC5"),
        ("Right AUX", "Right AUX"),
        ("C3-C4", "C3-C4"),
    ],
)
def test_spellings_are_normalised(spelt, name):
    assert normalise(spelt) == name


def test_channels_are_found_by_name_and_missing_or_repeated_ones_are_named():
    assert columns_of(["Cz", "T7"], ["EEG T3", "Battery", "CZ"]) == [2, 0]
    with pytest.raises(UserError, match="lacks Pz, Oz"):
        columns_of(["Cz", "Pz", "Oz"], ["Cz"])
    with pytest.raises(UserError, match="more than one channel called Cz"):
        columns_of(["Cz"], ["Cz", "cz"])


@given(st.lists(st.integers(0, 300), max_size=8))
def test_filtering_does_not_depend_on_the_chunks(cuts):
    samples = np.random.default_rng(0).normal(size=(300, 2))
    samples[100:120, 0] = np.nan
    chunked = BandPass(1, 12, 256)
    pieces = [chunked(samples[begin:end]) for begin, end in pairwise([0, *sorted(cuts), 300])]
    np.testing.assert_array_equal(np.concatenate(pieces), BandPass(1, 12, 256)(samples))


def test_the_filter_passes_its_band_and_neither_an_offset_nor_mains():
    time = np.arange(2560) / 256
    filtered = BandPass(1, 12, 256)(np.c_[np.sin(2 * np.pi * 4 * time), np.sin(2 * np.pi * 50 * time), 0 * time + 1e5])
    peaks = np.abs(filtered[-512:]).max(axis=0)
    assert peaks[0] == pytest.approx(1, abs=0.02)
    assert peaks[1] < 0.01
    assert np.abs(filtered[:, 2]).max() < 1e-3


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e30])
def test_a_bad_sample_is_marked_and_leaves_no_trace(bad):
    samples = np.ones((100, 2))
    samples[10, 1] = bad
    filtered = BandPass(1, 12, 256)(samples)
    assert np.argwhere(np.isnan(filtered)).tolist() == [[10, 1]]
    assert np.nanmax(np.abs(filtered)) < 1e-6


def test_gaps_and_nearest_samples():
    assert after_gaps(np.array([0, 0.01, 0.5, 0.51, 0.2])).tolist() == [2, 4]
    assert nearest(np.array([0.0, 1.0, 2.0]), np.array([-5, 0.4, 0.6, 9])).tolist() == [0, 0, 1, 2]
