"""libcomedi through ctypes, since Comedi has no Python package that a virtual environment can install."""

import ctypes
import errno
import functools
import os
from ctypes import POINTER, byref, c_char_p, c_double, c_int, c_uint, c_void_p
from pathlib import Path
from typing import Any, NamedTuple

from bcw_app._hardware.protocols import DeviceError

ANALOG_INPUT, ANALOG_OUTPUT, DIGITAL = 1, 2, 5  # kinds of subdevice
_LIBRARY = "libcomedi.so.0"
_GROUND = 0


class _Range(ctypes.Structure):
    _fields_ = (("min", c_double), ("max", c_double), ("unit", c_uint))


_SIGNATURES: dict[str, tuple[Any, ...]] = {  # the result, then the arguments that follow the handle
    "close": (c_int,),
    "get_board_name": (c_char_p,),
    "find_subdevice_by_type": (c_int, c_int, c_uint),
    "get_maxdata": (c_uint, c_uint, c_uint),
    "get_n_ranges": (c_int, c_uint, c_uint),
    "get_range": (POINTER(_Range), c_uint, c_uint, c_uint),
    "lock": (c_int, c_uint),
    "data_write": (c_int, *[c_uint] * 5),
    "data_read": (c_int, *[c_uint] * 4, POINTER(c_uint)),
    "dio_config": (c_int, *[c_uint] * 3),
    "dio_write": (c_int, *[c_uint] * 3),
    "dio_bitfield2": (c_int, c_uint, c_uint, POINTER(c_uint), c_uint),
    "reset": (c_int, c_uint),
    "arm": (c_int, c_uint, c_uint),
    "set_counter_mode": (c_int, *[c_uint] * 3),
    "set_clock_source": (c_int, *[c_uint] * 4),
}


@functools.cache
def library() -> ctypes.CDLL:
    try:
        loaded = ctypes.CDLL(_LIBRARY)
    except OSError as error:
        raise DeviceError(
            "The Comedi library is missing; install it with 'sudo apt-get install libcomedi0'."
        ) from error
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(loaded, f"comedi_{name}")
        function.restype, function.argtypes = result, [c_void_p, *arguments]
    loaded.comedi_open.restype, loaded.comedi_open.argtypes = c_void_p, [c_char_p]
    loaded.comedi_strerror.restype, loaded.comedi_strerror.argtypes = c_char_p, [c_int]
    loaded.comedi_loglevel(0)
    return loaded


class Scale(NamedTuple):
    """One range of a converter. The library's own conversions clamp in silence, and make −10 V of a NaN."""

    number: int
    low_volts: float
    high_volts: float
    maxdata: int

    def holds(self, volts: float) -> bool:
        return self.low_volts <= volts <= self.high_volts

    def code(self, volts: float) -> int:
        if not self.holds(volts):
            raise DeviceError(f"The DAQ card cannot put out {volts:.2f} V; measure the joystick again.")
        return round((volts - self.low_volts) / (self.high_volts - self.low_volts) * self.maxdata)

    def volts(self, code: int) -> float:
        return self.low_volts + code / self.maxdata * (self.high_volts - self.low_volts)


class Board:
    """An open Comedi device, for one thread: the library keeps its error code for each thread apart."""

    def __init__(self, path: Path) -> None:
        self._library, self._path = library(), path
        self._handle = self._library.comedi_open(os.fsencode(path))
        if not self._handle:
            raise self._failure()
        self.name: str = self._library.comedi_get_board_name(self._handle).decode(errors="replace")

    def close(self) -> None:
        """Drop the locks. The outputs stay as they are."""
        self._library.comedi_close(self._handle)

    def call(self, name: str, *arguments: object) -> int:
        """Call ``comedi_<name>``, which returns a negative number on failure."""
        result: int = getattr(self._library, f"comedi_{name}")(self._handle, *arguments)
        if result < 0:
            raise self._failure()
        return result

    def maxdata(self, subdevice: int, channel: int) -> int:
        if not (most := self.call("get_maxdata", subdevice, channel)):
            raise self._failure()
        return most

    def scales(self, subdevice: int, channel: int) -> list[Scale]:
        scales = []
        for number in range(self.call("get_n_ranges", subdevice, channel)):
            if not (found := self._library.comedi_get_range(self._handle, subdevice, channel, number)):
                raise self._failure()
            scales.append(Scale(number, found.contents.min, found.contents.max, self.maxdata(subdevice, channel)))
        return scales

    def write(self, subdevice: int, channel: int, code: int, range_number: int = 0) -> None:
        self.call("data_write", subdevice, channel, range_number, _GROUND, code)

    def read(self, subdevice: int, channel: int, range_number: int = 0) -> int:
        code = c_uint()
        self.call("data_read", subdevice, channel, range_number, _GROUND, byref(code))
        return code.value

    def read_lines(self, subdevice: int) -> int:
        """Return all the digital lines, one a bit, in one transfer."""
        bits = c_uint()
        self.call("dio_bitfield2", subdevice, 0, byref(bits), 0)
        return bits.value

    def _failure(self) -> DeviceError:
        number = self._library.comedi_errno()
        if number in (errno.EBUSY, errno.EACCES):
            return DeviceError(f"Another program is using the DAQ card at {self._path}; close it, or the other bcw.")
        reason = self._library.comedi_strerror(number).decode(errors="replace")
        return DeviceError(f"The DAQ card at {self._path} does not answer ({reason}); check that it is plugged in.")
