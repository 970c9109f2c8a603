"""Tables of numbers in text files, as recorders write them and as spreadsheets save them again."""

import csv
import math
from array import array
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from bcw_app._common.arrays import Floats
from bcw_app._common.errors import UserError
from bcw_app._eeg.formats import content

_SEPARATORS = "\t;|,"  # the comma last, since it may be the decimal mark
_MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none")


def separator_of(line: str) -> str:
    return next((each for each in _SEPARATORS if each in line.strip()), ",")


def cells_of(line: str) -> list[str]:
    cells = [cell.strip() for cell in next(csv.reader([line], delimiter=separator_of(line), skipinitialspace=True))]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def read_numbers(
    path: Path, lines: list[str], first: int, separator: str, width: int, columns: Sequence[int]
) -> tuple[Floats, tuple[str, ...]]:
    """Return (n_rows, len(columns)) from ``lines[first:]``, whose rows have ``width`` cells, and any warnings.

    An empty cell is NaN. ``lines`` comes from splitting at line ends, so its last is empty unless the file is cut.
    """
    values, notes = array("d"), []
    marks: set[str] = set()
    last_cell = 1  # how long it was in the row before
    rows = csv.reader(lines[first:], delimiter=separator, skipinitialspace=True, quoting=csv.QUOTE_MINIMAL)
    for row in rows:
        line = first + rows.line_num
        if not (text := "".join(row).strip()) or text[0] in "#%":
            continue
        if line == len(lines) and (len(row) < width or len(row[width - 1]) < last_cell):
            notes.append(content.cut_short(path, f"line {line} is incomplete"))
            break
        if len(row) < width or "".join(row[width:]).strip():
            raise UserError(
                f"{path}, line {line}: there are {len(row)} values where {width} are expected; mend or delete the "
                "line, and if the numbers have decimal commas save the file with semicolons."
            )
        cells, last_cell = [row[column] for column in columns], len(row[width - 1])
        joined = "".join(cells[1:])  # the first is a clock or a counter, which a spreadsheet may leave as text
        marks.update(mark for mark in ".," if mark in joined)
        if len(marks) > 1:
            raise UserError(
                f"{path}, line {line}: the numbers mix points and commas; save the file without thousands separators."
            )
        try:
            values.extend([float(cell.replace(",", ".")) for cell in cells])
        except ValueError:
            values.extend([_number(path, line, cell) for cell in cells])
    if not values:
        raise content.no_eeg(path)
    return np.frombuffer(values).reshape(-1, len(columns)), tuple(notes)


def _number(path: Path, line: int, cell: str) -> float:
    if cell.strip().casefold() in _MISSING:
        return math.nan
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        raise UserError(f"{path}, line {line}: '{cell[:40]}' is not a number; mend or delete the line.") from None
