import numpy as np
import pytest

from bcw_app._common.errors import UserError
from bcw_app._eeg.recording import Recording

ARRAYS = {
    "eeg": np.arange(200, dtype=np.float32).reshape(100, 2),
    "sfreq": 100.0,
    "channels": ["CZ", "EEG T3"],
    "onsets": [10, 20],
    "code": [1, 3],
    "is_target": [True, False],
    "is_idle": [False, False],
    "trial": [0, 0],
    "segment_starts": [0],
}


def test_a_recording_without_a_version_opens_and_survives_saving(tmp_path):
    np.savez_compressed(tmp_path / "theirs.npz", **ARRAYS)
    first = Recording.load(tmp_path / "theirs.npz")
    assert (first.channels, first.items, first.duration_s) == (("Cz", "T7"), 3, 1.0)
    first.save(tmp_path / "ours.npz")
    np.testing.assert_equal(vars(Recording.load(tmp_path / "ours.npz")), vars(first))
    assert np.load(tmp_path / "ours.npz")["version"] == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"onsets": None}, "no 'onsets'"),
        ({"onsets": [10, 100]}, "within 'eeg'"),
        ({"onsets": [20, 10]}, "rising"),
        ({"onsets": [0.1, 0.2]}, "whole numbers"),
        ({"code": [0, 1]}, "from 1"),
        ({"trial": [0]}, "one value for each"),
        ({"eeg": ARRAYS["eeg"].T}, "one column for each"),
        ({"sfreq": np.nan}, "positive"),
        ({"sfreq": "fast"}, "numbers"),
        ({"segment_starts": [500]}, "segment_starts"),
        ({"version": 2}, "update bcw"),
        ({"format": "bcw-P300-model"}, "not a recording"),
        ({"channels": np.array([{}, {}], dtype=object)}, "damaged"),
    ],
)
def test_a_mistake_is_named(tmp_path, change, message):
    np.savez(tmp_path / "run.npz", **{key: value for key, value in (ARRAYS | change).items() if value is not None})
    with pytest.raises(UserError, match=message):
        Recording.load(tmp_path / "run.npz")


def test_missing_truncated_and_corrupt_files_never_give_a_traceback_or_other_eeg(tmp_path):
    path = tmp_path / "run.npz"
    with pytest.raises(UserError, match="no file"):
        Recording.load(path)
    np.savez_compressed(path, **ARRAYS)
    content = path.read_bytes()
    for at in range(0, len(content), 7):
        for damaged in (content[:at], content[:at] + bytes([content[at] ^ 0xFF]) + content[at + 1 :]):
            path.write_bytes(damaged)
            try:
                eeg = Recording.load(path).eeg
            except UserError:
                continue
            np.testing.assert_array_equal(eeg, ARRAYS["eeg"])
