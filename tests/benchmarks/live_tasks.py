"""Stream each held-out run of real left and right imagery through the live decoder, beside the calibration's verdict.

python tests/benchmarks/live_tasks.py [METHOD ...]
"""

import sys
import time
from pathlib import Path

import numpy as np

from bcw_app._decoding.tasks.decoder import DecoderSettings
from bcw_app._decoding.tasks.recording import TaskRecording
from bcw_app._decoding.tasks.training import train

DATA = Path(__file__).resolve().parents[3] / "shared/data/tasks/hands"
CLASSES = ("left", "right")


def stream(model, run, recentre):
    """Return the decisions in the last 2 s of the cues (all, commands, right ones), and the CPU seconds a second."""
    decoder, times = model.decoder(run.sfreq, run.channels, DecoderSettings(recentre=recentre)), np.arange(len(run.eeg))
    began = time.process_time()
    chunks = (slice(start, start + 20) for start in times[::20])
    decisions = [each for chunk in chunks for each in decoder.feed(run.eeg[chunk], times[chunk] / run.sfreq)]
    load = (time.process_time() - began) / run.duration_s
    pairs = [
        (each.command, label)
        for label, onset in zip(run.labels, run.onsets / run.sfreq, strict=True)
        for each in decisions
        if label in CLASSES and 2 < each.time - onset <= 4
    ]
    return np.array(
        [len(pairs), sum(got is not None for got, _ in pairs), sum(got == asked for got, asked in pairs)]
    ), load


def main():
    for method in sys.argv[1:] or ["best"]:
        totals, loads = {}, []
        for subject in sorted({path.stem[:4] for path in DATA.glob("*.npz")}):
            runs = [TaskRecording.load(path) for path in sorted(DATA.glob(f"{subject}_*.npz"))]
            for test in runs:
                model = train([run for run in runs if run is not test], CLASSES, method)
                cues = [cue for cue in test.cues(test.channels) if cue[0] in CLASSES]
                later = np.mean([model.classify(eeg, test.sfreq, test.channels) == label for label, eeg in cues])
                verdict = model.verdict
                print(
                    f"{method} {subject} trials {verdict.accuracy:.0%} (from {verdict.interval[0]:.0%}) "
                    f"windows {verdict.window_accuracy:.0%} usable {model.usable}; held-out run {later:.0%}"
                )
                for recentre in (True, False):
                    counts, load = stream(model, test, recentre)
                    totals.setdefault((model.usable, recentre), []).append([*counts, later])
                    loads.append(load)
        for (usable, recentre), rows in sorted(totals.items()):
            decisions, commands, right, later = np.sum(rows, axis=0)
            print(
                f"{method} usable {usable} ({len(rows)}), re-centred {recentre}: trials {later / len(rows):.0%}, "
                f"commands in {commands / decisions:.0%} of decisions, {right / max(commands, 1):.0%} of them right"
            )
        print(f"{method} takes {np.mean(loads):.1%} of a core")


if __name__ == "__main__":
    main()
