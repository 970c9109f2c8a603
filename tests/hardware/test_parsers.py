"""Every parser: known answers, any split of the bytes, damage, and arbitrary bytes."""

import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcw_app._hardware.encoders import CountParser, Counts, Timeline
from bcw_app._hardware.lidar import Sweeper
from bcw_app._hardware.lidar_packets import Ld19Parser, RplidarParser, crc8
from bcw_app._hardware.scanner import BarcodeParser
from bcw_app._hardware.settings import LidarSettings
from bcw_app._hardware.sonars import parse_echo
from support.emulated_ports import encoder_line, ld19_packet, rplidar_node


def wall(degrees):
    return round(2 + math.sin(math.radians(degrees)), 3)


STREAMS = {
    BarcodeParser: b"".join(b"]C0%06d\r\n" % number for number in range(40)),
    CountParser: b"".join(encoder_line(10 * n, n, -n) for n in range(40)),
    Ld19Parser: b"".join(ld19_packet(12 * n, 1, [wall(12 * n + i) for i in range(12)]) for n in range(30)),
    RplidarParser: b"".join(rplidar_node(n, wall(n), n == 0) for n in range(360)),
}
every_parser = pytest.mark.parametrize("parser", STREAMS)


def noise(parser):
    """Arbitrary bytes, mixed with scraps of a true stream so that the parser gets past its first check."""
    stream = STREAMS[parser]
    scrap = st.builds(lambda at, size: stream[at : at + size], st.integers(0, len(stream)), st.integers(0, 200))
    return st.lists(st.binary(max_size=100) | scrap, max_size=12)


@every_parser
@given(data=st.data())
def test_how_arbitrary_bytes_are_split_makes_no_difference(parser, data):
    pieces, split = data.draw(noise(parser)), parser()
    whole = b"".join(pieces)
    expected = parser().feed(whole)
    assert [each for piece in pieces for each in split.feed(piece)] == expected
    single = parser()
    assert [each for at in range(len(whole)) for each in single.feed(whole[at : at + 1])] == expected


@every_parser
@given(data=st.data())
def test_a_parser_recovers_from_arbitrary_bytes(parser, data):
    expected = parser().feed(STREAMS[parser])
    found = parser().feed(b"".join(data.draw(noise(parser))) + STREAMS[parser])
    assert len(expected) >= 40
    assert found[-len(expected) + 3 :] == expected[3:]


@every_parser
@pytest.mark.parametrize("byte", [b"\0", b"7", b"\x54\x2c", b"$ENC1,"])
def test_endless_nonsense_takes_no_memory(parser, byte):
    fed = parser()
    assert not [each for _ in range(20) for each in fed.feed(byte * 500)]
    assert len(fed._rest) < 100


@pytest.mark.parametrize("parser", [Ld19Parser, RplidarParser])
@given(data=st.data())
def test_lidar_points_are_always_in_range(parser, data):
    points = parser().feed(b"".join(data.draw(noise(parser))))
    assert all(0 <= degrees < 360 and 0 <= metres < 66 for degrees, metres in points)


@pytest.mark.parametrize("parser", [CountParser, Ld19Parser, RplidarParser])
def test_a_missing_byte_costs_little_and_invents_nothing(parser):
    stream = STREAMS[parser]
    expected = set(parser().feed(stream))
    for at in range(200, 700):
        found = set(parser().feed(stream[:at] + stream[at + 1 :]))
        assert found <= expected, at
        assert len(found) >= len(expected) - (1 if parser is CountParser else 12)


@pytest.mark.parametrize("parser", [CountParser, Ld19Parser])
def test_a_checksum_catches_any_flipped_bit(parser):
    stream = STREAMS[parser][:200]
    expected = set(parser().feed(stream))
    for bit in range(8 * len(stream)):
        garbled = bytearray(stream)
        garbled[bit // 8] ^= 1 << bit % 8
        assert set(parser().feed(bytes(garbled))) <= expected


@pytest.mark.parametrize("prefix", [b"", b"]A0", b"]C0", b"]E0"])
@pytest.mark.parametrize("frame", [b"%s\r", b"%s\n", b"%s\r\n", b"\x02%s\x03", b"\x02%s\x03\r\n"])
def test_barcodes_in_every_framing(prefix, frame):
    sent = [prefix + b"001107", b"NR", prefix + b"00\xff107", prefix + b"001107"]
    assert BarcodeParser().feed(b"".join(frame % each for each in sent)) == ["001107", "001107"]


def test_the_encoder_line_of_the_manual():
    assert CountParser().feed(b"$ENC1,1500,120,4294967290*D744\r\n") == [Counts(1500, 120, 2**32 - 6)]
    assert CountParser().feed(encoder_line(1500, 120, -6)) == [Counts(1500, 120, 2**32 - 6)]


@pytest.mark.parametrize("drift", [0.995, 1.005])
def test_counts_that_come_in_bursts_keep_their_spacing_and_stay_fresh(drift):
    timeline, sent = Timeline(), np.arange(6000) * 0.01 * drift
    arrivals = np.ceil(sent / 0.016) * 0.016
    times = [timeline.date(Counts(10 * n, 0, 0), at).time for n, at in enumerate(arrivals)]
    assert np.diff(times) == pytest.approx(0.01, abs=0.003)  # as they arrive, 0 or 0.016
    assert times == pytest.approx(sent, abs=0.005)


def test_a_restart_or_a_lost_link_begins_a_new_epoch():
    timeline = Timeline()
    epochs = [timeline.date(Counts(uptime, 0, 0), now).epoch for now, uptime in enumerate((500, 1500, 20, 1020))]
    timeline.interrupt()
    epochs.append(timeline.date(Counts(9000, 0, 0), 9).epoch)
    assert [first != second for first, second in pairwise(epochs)] == [False, True, False, True]


def test_ld19_known_answers():
    assert crc8(b"123456789") == 0xC3
    degrees, metres = zip(*Ld19Parser().feed(ld19_packet(355, 1, [0.5] * 11 + [0])), strict=True)
    assert degrees == pytest.approx([355, 356, 357, 358, 359, 0, 1, 2, 3, 4, 5, 6])
    assert metres == (0.5,) * 11 + (0,)


def test_rplidar_known_answer_and_jittering_angles():
    lead = b"".join(rplidar_node(n - 7 * (n % 3 == 0), 0 if n % 3 == 0 else 1.5) for n in range(60, 90))
    tail = rplidar_node(91, 1) + rplidar_node(92, 1)
    points = RplidarParser().feed(bytes.fromhex("A5 5A 05 00 00 40 81") + lead + bytes.fromhex("3E 01 2D A0 0F") + tail)
    assert (len(points), points[-1]) == (30, (90.0, 1.0))


@pytest.mark.parametrize("metres", [0.4005, 1.0, 2.11125, 3.3])
@pytest.mark.parametrize("offset", range(1, 5))
def test_rplidar_never_locks_on_between_points(offset, metres):
    for start in range(0, 360, 3):
        stream = b"".join(rplidar_node(start + n / 2, metres) for n in range(40))
        assert {found for _, found in RplidarParser().feed(stream[offset:])} == {metres}


def test_sonar_known_answers():
    assert parse_echo(bytes.fromhex("0A 80 01 2C")) == 3.0
    assert math.isnan(parse_echo(bytes.fromhex("0A 80 00 00")))  # no echo is not "touching", nor "free"
    for reply in ("FF FF FF FF", "00 00 00 00", "0A 80 01", "0A 80 01 2C 00", "0A 80 FF FF"):
        assert parse_echo(bytes.fromhex(reply)) is None


@given(st.binary(max_size=6) | st.binary(min_size=4, max_size=4))
def test_a_sonar_reply_of_arbitrary_bytes(reply):
    echo = parse_echo(reply)
    assert echo is None or math.isnan(echo) or 0 < echo <= 12


def sweep(view, seconds=0.5, turns_per_s=10, **mount):
    sweeper, scans = Sweeper(LidarSettings(**{"model": "ld19", "port": "/none", "ahead_m": 0} | mount)), []
    for batch in range(round(seconds / 0.02)):
        times = (batch + np.arange(90) / 90) * 0.02
        points = [(angle, view(time, angle)) for time in times if (angle := time * turns_per_s * 360 % 360) >= 0]
        scans.append(sweeper.add(batch * 0.02 + 0.01, [point for point in points if point[1] is not None]))
    return [(batch * 0.02 + 0.02, scan) for batch, scan in enumerate(scans) if scan]


@pytest.mark.parametrize(
    ("mount", "expected"),
    [
        ({}, (0, -1)),
        ({"upside_down": True}, (0, 1)),
        ({"facing_deg": 90, "ahead_m": 0.4, "left_m": 0.2}, (1.4, 0.2)),
    ],
)
def test_a_post_at_90_degrees_clockwise_lands_in_the_chairs_frame(mount, expected):
    _, scan = sweep(lambda _, angle: 1.0 if abs(angle - 90) < 0.5 else 0, **mount)[-1]
    beam = np.nanargmin(scan.ranges_m)
    end = (
        scan.origins_m[beam]
        + scan.ranges_m[beam] * np.array([np.cos(scan.angles_rad), np.sin(scan.angles_rad)]).T[beam]
    )
    assert end == pytest.approx(expected, abs=0.01)
    assert np.isnan(scan.ranges_m).sum() >= 358  # a distance of 0 is no echo


def test_masked_sectors_give_no_beams():
    _, scan = sweep(lambda *_: 2.0, masked_deg=[(150, -150), (10, 20)])[-1]
    degrees = np.degrees(scan.angles_rad).astype(int)
    assert set(degrees) == {*range(10), *range(20, 150), *range(210, 360)}


@pytest.mark.parametrize("turns_per_s", [5.5, 10])
def test_scans_stay_fresh_and_forget_what_has_gone(turns_per_s):
    scans = sweep(lambda time, _: 1.0 if time < 0.5 else 3.0, 1.0, turns_per_s)
    assert max(replaced_at - scan.time for (_, scan), (replaced_at, _) in pairwise(scans)) < 0.21
    assert all(scan.ranges_m.min() == 3.0 for now, scan in scans if now > 0.55 + 1 / turns_per_s)


def test_a_jammed_rotor_or_a_lost_sector_gives_no_scan():
    assert not sweep(lambda *_: 2.0, turns_per_s=0)
    scans = sweep(lambda time, angle: None if time > 0.3 and angle < 40 else 2.0, 1.0)
    assert 0.3 < scans[-1][0] < 0.6
