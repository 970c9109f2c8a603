"""``bcw`` and ``bcw demo`` as a user starts them."""

import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from bcw_app._cli.main import COMMANDS, main
from support import short_map

BCW = [sys.executable, "-m", "bcw_app"]


def events(log):
    return [json.loads(line) for line in log.read_text().splitlines()]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"usage: bcw {command}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "content", "expected"),
    [
        ("--config file", "format: bcw-config\nversion: 1\ndrivng: {}", "change it to 'driving'"),
        ("demo --config file", "format: bcw-config\nversion: 1\nsimulation: {start: Moon}", "no place called 'Moon'"),
        ("demo --map file", "format: bcw-map\nversion: 1\nname: Home\nfloors: [", "not valid YAML"),
        ("demo --map absent", "", "There is no file absent"),
        ("demo --eeg file", "", "go together"),
        ("demo --calibration file --eeg file", "no recording", "file"),
        ("demo --log absent/log", "", "Cannot write the log"),
        ("demo --trips 0", "", "1 or more"),
    ],
)
def test_bad_input_gets_one_sentence(qapp, words, content, expected, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").write_text(content)
    assert main(words.split()) == 1
    (sentence,) = capsys.readouterr().err.splitlines()
    assert expected in sentence
    assert "internal error" not in sentence


def test_no_display_gets_one_sentence():
    unset = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM", "XDG_SESSION_TYPE")
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    result = subprocess.run([*BCW, "demo"], env=environment, capture_output=True, text=True, timeout=60)
    assert result.returncode == 1
    (sentence,) = result.stderr.splitlines()
    assert sentence.startswith("No display")


@pytest.mark.realtime
def test_no_stream_gets_one_sentence_and_the_search_goes_on(tmp_path):
    log = tmp_path / "log"
    with subprocess.Popen([*BCW, "--log", log], stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stderr.readline().startswith("No EEG stream was found")
            process.send_signal(signal.SIGINT)
            assert process.wait(20) == 0
            assert process.stderr.read() == ""
        finally:
            process.kill()
    assert "start" not in [line["event"] for line in events(log)]


@pytest.mark.realtime
def test_real_eeg_with_its_labels_hidden_drives_to_the_place_that_the_person_chose(shared, tmp_path):
    calibration, played = (shared / f"data/p300/menu/A_20171128_r{run}.npz" for run in (2, 1))
    arrays = dict(np.load(played))
    chosen = int(arrays["code"][arrays["is_target"]][0]) - 1
    np.savez(tmp_path / "blind.npz", **arrays | {"is_target": np.zeros_like(arrays["is_target"])})
    home, log = short_map.corridor(tmp_path / "map.yaml", places=8, spacing_m=0.4), tmp_path / "log"
    words = ["demo", "--calibration", calibration, "--eeg", tmp_path / "blind.npz", "--trips", "1"]
    result = subprocess.run([*BCW, *words, "--map", home, "--log", log], capture_output=True, text=True, timeout=120)
    assert (result.returncode, result.stderr) == (0, "")
    select, arrive = [line for line in events(log) if line["event"] in ("select", "arrive")]
    assert (select["item"], arrive["subject"]) == (chosen, "BCDEFGH"[chosen])
