import numpy as np
import pytest

from bcw_app._driving.menus import Mode, Screen, destinations
from bcw_app._ui.matrix import Matrix

MENU = Screen(1, Mode.MENU, "Where?", destinations(["A very long name for one small place", *"BCDEFGHI"]))


def pixels(widget):
    image = widget.grab().toImage()
    return np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint32).reshape(image.height(), -1)


@pytest.mark.parametrize("size", [(420, 580), (1366, 768), (2560, 1440)])
def test_a_flash_is_large_but_changes_no_more_than_the_safe_area(qtbot, size):
    matrix = Matrix(flash_area_cm2=21.0)
    qtbot.addWidget(matrix)
    matrix.resize(*size)
    matrix.present(MENU)
    dark = pixels(matrix)
    matrix.light(0)
    area_cm2 = (pixels(matrix) != dark).sum() / (matrix.screen().physicalDotsPerInch() / 2.54) ** 2
    assert 10 < area_cm2 <= 21


def test_only_a_flash_that_reached_the_display_counts(qtbot):
    matrix = Matrix(flash_area_cm2=21.0)
    qtbot.addWidget(matrix)
    matrix.present(MENU)
    assert not matrix.light(1)
    with qtbot.waitExposed(matrix):
        matrix.show()
    assert matrix.light(2)
