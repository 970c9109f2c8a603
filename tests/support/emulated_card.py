"""The far side of comedi_shim.c: a DAQ card's pins, in a file that the real libcomedi opens."""

import atexit
import ctypes
import functools
import mmap
import os
import shutil
import subprocess
import tempfile
from ctypes import c_char, c_int32, c_uint32
from pathlib import Path

import pytest

# An instruction's kind is its subdevice and the low byte of its code.
AI_READ, AO_WRITE, DIO_WRITE = 0x000, 0x101, 0x201


@functools.cache
def shim():
    """Build the shim, put it under this process's libcomedi, and return its path for another's LD_PRELOAD."""
    if not shutil.which("gcc") or not Path("/usr/include/comedi.h").exists():
        pytest.skip("the emulated card needs gcc and libcomedi-dev")
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder)
    source, built = Path(__file__).with_name("comedi_shim.c"), folder / "shim.so"
    flags = ["-shared", "-fPIC", "-Wall", "-Wl,--no-as-needed", "-lcomedi"]
    subprocess.run(["gcc", source, "-o", built, *flags], check=True)
    # Too late for LD_PRELOAD here. But libcomedi, when first loaded as the shim's dependency, looks there first.
    assert "libcomedi" not in Path("/proc/self/maps").read_text(), "an earlier test must call shim() first"
    ctypes.CDLL(str(built), os.RTLD_DEEPBIND)
    return built


class Pins(ctypes.Structure):
    _fields_ = (
        *((name, c_uint32) for name in ("magic", "is_dux", "detached", "hang_ms", "hang_on")),
        ("ao", c_uint32 * 4),
        *((name, c_uint32) for name in ("dio_outputs", "dio_state", "dio_pins")),
        ("edges", c_uint32 * 8),
        ("ai_microvolts", c_int32 * 8),
        *((name, c_uint32 * 2) for name in ("counts", "count_zero", "clock", "mode", "armed")),
        ("log_size", c_uint32),
        ("log", c_uint32 * 32),
        ("board", c_char * 20),
    )


class EmulatedCard:
    """Wired as ``settings`` says, with the joystick at rest and both switches closed. The outputs start at 0 V."""

    def __init__(self, settings, joystick=(2.5, 2.5)):
        shim()
        self.settings, is_dux = settings, settings.model == "usb-dux-d"
        self._span = (-10, 10) if not is_dux else (0, 4.096) if settings.output_pins == "unipolar" else (-4.096, 4.096)
        settings.device.write_bytes(bytes(ctypes.sizeof(Pins)))
        with settings.device.open("r+b") as file:
            self.pins = pins = Pins.from_buffer(mmap.mmap(file.fileno(), 0))
        pins.is_dux, pins.board = is_dux, b"usbdux" if is_dux else b"DAQCard-6024E"
        pins.ao[:] = [2048 if self._span[0] else 0] * 4
        self.hold_joystick(joystick)
        self.set_contact("bumper", closed=True)
        self.set_contact("safety_switch", closed=True)
        pins.magic = 0x62637721

    @property
    def volts(self):
        (low, high), channels = self._span, (self.settings.forward_output, self.settings.turn_output)
        return tuple(low + self.pins.ao[channel] / 4095 * (high - low) for channel in channels)

    @property
    def beats(self):
        return self.pins.edges[int(self.settings.heartbeat[-1])]

    @property
    def changes(self):
        return self.pins.log[: self.pins.log_size]

    def hold_joystick(self, volts):
        for channel, each in zip((self.settings.forward_input, self.settings.turn_input), volts, strict=True):
            self.pins.ai_microvolts[channel] = round(each * 1e6)

    def set_contact(self, key, *, closed):
        line = self.settings.lines[key]
        if line.startswith("ai"):
            self.pins.ai_microvolts[int(line[-1])] = 3_400_000 * closed
        else:
            self.pins.dio_pins = self.pins.dio_pins & ~(1 << int(line[-1])) | closed << int(line[-1])

    def hang(self, kind, seconds):
        self.pins.hang_on, self.pins.hang_ms = kind, round(seconds * 1000)
