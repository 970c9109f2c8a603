"""The three papers' driving experiments in closed loop, each beside a random decoder. Every rider is simulated.

python tests/benchmarks/steering.py [tanaka] [galan] [li] [--runs N]
"""

import argparse
import itertools
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from bcw_app._driving.steering.direct import NO_RULES
from bcw_app._driving.steering.settings import Rules
from support import steering

FIRST_SEED = 5000  # the control was developed on seeds below 2000


def tanaka(runs):
    """Drive each of the 16 sequences of right and wrong decisions to both goals, and weigh it by its probability."""
    sequences = list(itertools.product((True, False), repeat=4))
    results = [
        (sum(answers), *steering.tanaka(FIRST_SEED + 2 * number + goal, answers))
        for number, answers in enumerate(sequences)
        for goal in (0, 1)
    ]
    rights, reached, collisions = np.array(results).T
    for name, accuracy in (("79 % right", 0.79), ("random", 0.5)):
        share = (reached * accuracy**rights * (1 - accuracy) ** (4 - rights)).sum() / 2
        print(f"Tanaka, {name}: {share:.1%} reach the goal; {collisions.sum()} collisions in {len(results)} runs")
    return not collisions.any()


def report(name, runs):
    misses = np.array([run.miss_m for run in runs])
    arrived = [run for run in runs if run.miss_m < 1]
    text = f"{name}: {len(arrived)}/{len(runs)} end within 1 m, {(misses < 2).sum()} within 2 m"
    if arrived:
        seconds, metres, reversals = np.median([run[1:4] for run in arrived], axis=0)
        text += f" (median of the first: {seconds:.0f} s, {metres:.1f} m, {reversals:.0f} reversals of turning)"
    collisions = sum(run.collisions for run in runs)
    print(f"{text}; {collisions} collisions; {sum(bool(run.faults) for run in runs)} faults", flush=True)
    return not collisions


def galan(runs):
    seeds = range(FIRST_SEED, FIRST_SEED + runs)
    able = [steering.galan(seed, 0.7) for seed in seeds]
    sound = [
        report("Galán, 70 % right", able),
        report("Galán, random", [steering.galan(seed, steering.RANDOM) for seed in seeds[: runs // 2]]),
        report("Galán, 70 % right, sonars", [steering.galan(seed, 0.7, "sonars") for seed in seeds[: runs // 5]]),
        report(
            "Galán, random, sonars", [steering.galan(seed, steering.RANDOM, "sonars") for seed in seeds[: runs // 5]]
        ),
    ]
    return all(sound) and np.mean([run.miss_m < 1 for run in able]) >= 0.9


def li(runs):
    sound = True
    for (name, accuracy, count), (way, rules) in itertools.product(
        (("70 % right", 0.7, runs // 3), ("random", steering.RANDOM, runs // 6)),
        (("with the rules", Rules()), ("without", NO_RULES)),
    ):
        sound &= report(
            f"Li, {name}, {way}", [steering.li(FIRST_SEED + each, accuracy, rules) for each in range(count)]
        )
    return sound


if __name__ == "__main__":
    experiments = {each.__name__: each for each in (tanaka, galan, li)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(experiments))
    parser.add_argument("--runs", type=int, default=60, help="of Galán's able rider; the other counts follow from it")
    arguments = parser.parse_args()
    passed = [experiments[name](arguments.runs) for name in arguments.names]
    sys.exit(not all(passed))
