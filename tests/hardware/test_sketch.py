"""The manual's sketch, compiled for this computer against a stand-in for the Arduino core."""

import shutil
import subprocess
from pathlib import Path

import pytest

from bcw_app._hardware.encoders import CountParser, Counts

SKETCH = Path(__file__).parents[2] / "docs" / "encoders.ino"
BOARD = """
#include <stdint.h>
#include <stdio.h>
int pins[6], clock_ms;
void (*handlers[6])(void);
void begin(int baud) {}
void print(char *text) { fputs(text, stdout); }
struct { void (*begin)(int); void (*print)(char *); } Serial = {begin, print};
#define digitalRead(pin) pins[pin]
#define digitalPinToInterrupt(pin) pin
#define attachInterrupt(pin, handler, mode) handlers[pin] = handler
#define millis() clock_ms
#define pinMode(pin, mode)
#define noInterrupts()
#define interrupts()
#include "%s"
void toggle(int pin) { pins[pin] ^= 1; handlers[pin](); }
int main(void) {
    setup();
    for (clock_ms = 1; clock_ms <= 20; clock_ms++) toggle(2 + clock_ms %% 2), toggle(5 - clock_ms %% 2), loop();
}
"""


@pytest.mark.skipif(not shutil.which("gcc"), reason="there is no gcc")
def test_the_sketch_counts_both_ways_in_lines_that_the_parser_accepts(tmp_path):
    (tmp_path / "board.c").write_text(BOARD % SKETCH)
    subprocess.run(["gcc", "board.c", "-o", "board"], cwd=tmp_path, check=True)
    sent = subprocess.run([tmp_path / "board"], capture_output=True, check=True).stdout
    assert CountParser().feed(sent) == [Counts(10, 10, 2**32 - 10), Counts(20, 20, 2**32 - 20)]
