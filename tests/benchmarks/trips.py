"""Seeded trips between random places of the demo home, in simulation.

python tests/benchmarks/trips.py                 # 100 trips with glide odometry and no faults
python tests/benchmarks/trips.py --campaign      # 1,000 trips with random faults and all three grades
"""

import argparse
import sys
from collections import Counter
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from bcw_app._simulation.body import GRADES
from support.campaign import campaign_trip, random_trip
from support.worlds import demo_home


def describe(grade, outcomes):
    calm = [each for each in outcomes if each.fault is None]
    arrived = [each for each in calm if each.state == "arrived"]
    cross_track_cm = 100 * np.concatenate([each.cross_track_m for each in arrived or calm])
    print(
        f"{grade}: {len(outcomes)} trips; with no fault in motion {dict(Counter(each.state for each in calm))};",
        f"arrival at worst {100 * max((each.arrival_error_m for each in arrived), default=np.nan):.1f} cm;",
        f"cross-track p95 {np.percentile(cross_track_cm, 95):.1f} cm, worst {cross_track_cm.max():.1f} cm;",
        f"inside the 95 % ellipse {100 * np.concatenate([each.inside_ellipse for each in outcomes]).mean():.1f} %",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--campaign", action="store_true")
    parser.add_argument("--trips", type=int)
    parser.add_argument("--odometry", choices=GRADES, default="glide")
    arguments = parser.parse_args()
    if arguments.campaign:
        outcomes = [campaign_trip(demo_home(), seed) for seed in range(arguments.trips or 1000)]
    else:
        outcomes = [random_trip(demo_home(), seed, arguments.odometry) for seed in range(arguments.trips or 100)]
    for grade in sorted({each.grade for each in outcomes}):
        describe(grade, [each for each in outcomes if each.grade == grade])
    for fault in sorted({each.fault for each in outcomes if each.fault}):
        struck = [each for each in outcomes if each.fault == fault]
        slowest = max(struck, key=lambda each: each.cut_after_s)
        ends = dict(Counter(each.state for each in struck))
        print(f"{fault:17} {len(struck):3} trips, cut within {slowest.cut_after_s:.2f} s (seed {slowest.seed}), {ends}")
    collided, unasked = (
        [each.seed for each in outcomes if getattr(each, key)] for key in ("collisions", "moved_unasked")
    )
    print(f"Seeds with a collision: {collided}; with motion but no intent: {unasked}")
    return bool(collided or unasked)


if __name__ == "__main__":
    sys.exit(main())
