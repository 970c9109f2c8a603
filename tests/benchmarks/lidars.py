"""What each lidar's driver costs: the processor time to turn its bytes into scans, in the driver's 20 ms batches."""

import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from bcw_app._hardware.lidar import Sweeper
from bcw_app._hardware.lidar_packets import Ld19Parser, RplidarParser
from bcw_app._hardware.settings import LidarSettings
from support.emulated_ports import ld19_packet, rplidar_node

SECONDS, BATCH_S = 20, 0.02

for model, parser, stream in (
    ("ld19", Ld19Parser(), b"".join(ld19_packet(9.6 * n, 0.8, [2.0] * 12) for n in range(375 * SECONDS))),
    ("rplidar-a1", RplidarParser(), b"".join(rplidar_node(0.99 * n, 2.0) for n in range(2000 * SECONDS))),
):
    sweeper = Sweeper(LidarSettings(model=model, port="/dev/none", ahead_m=0))
    size, costs_s, scans = round(len(stream) * BATCH_S / SECONDS), [], 0
    for number, at in enumerate(range(0, len(stream), size)):
        began = time.thread_time()
        scans += sweeper.add(number * BATCH_S, parser.feed(stream[at : at + size])) is not None
        costs_s.append(time.thread_time() - began)
    share, slow_ms = sum(costs_s) / SECONDS, 1000 * np.percentile(costs_s, 99)
    print(
        f"{model}: {share:.1%} of a core; 99 % of batches within {slow_ms:.2f} ms; {scans / SECONDS:.1f} scans a second"
    )
