"""``bcw evaluate``: how a P300 model does on recordings."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

from bcw_app._cli import eeg_files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--model", type=Path, required=True, metavar="FILE", help="as 'bcw train' wrote it")
    eeg_files.add_runs(parser)
    parser.add_argument("--json", action="store_true", help="print a JSON list, with an object for each recording")


def run(arguments: argparse.Namespace) -> int:
    from bcw_app._decoding.p300.evaluation import evaluate
    from bcw_app._decoding.p300.model import P300Model

    model = P300Model.load(arguments.model)
    results = list(
        zip(arguments.recordings, (evaluate(model, run) for run in eeg_files.read_runs(arguments)), strict=True)
    )
    if arguments.json:
        print(json.dumps([{"recording": str(path), **asdict(result)} for path, result in results]))
        return 0
    for path, result in results:
        auc = "no AUC without both targets and non-targets" if result.auc is None else f"AUC {result.auc:.3f}"
        print(f"{path}: {auc}; {result.scored} of {result.flashes} flashes were clean enough to score.")
        if result.commands:
            median = "" if result.median_selection_s is None else f"; median {result.median_selection_s:.1f} s"
            print(f"  {result.right} of {result.commands} selections right, {result.wrong} wrong{median}.")
        if result.idle_s:
            print(f"  {result.false_selections} false selections in {result.idle_s / 60:.1f} min of idling.")
    return 0
