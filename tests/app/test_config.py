from pathlib import Path

import pytest

from bcw_app._app.config import Config, load_config
from bcw_app._common.errors import UserError


def write(folder, text):
    path = folder / "config.yaml"
    path.write_text(f"format: bcw-config\nversion: 1\n{text}\n")
    return path


def test_the_bundled_file_states_the_defaults():
    assert load_config() == Config()


def test_a_map_is_relative_to_its_config_unless_overridden(tmp_path):
    path = write(tmp_path, "map: home.yaml")
    assert load_config(path).map_path == tmp_path / "home.yaml"
    assert load_config(path, Path("other.yaml")).map_path == Path("other.yaml")


def test_a_flash_larger_than_the_safe_area_is_refused(tmp_path):
    with pytest.raises(UserError, match="line 4: 'area_cm2'"):
        load_config(write(tmp_path, "flashes:\n  area_cm2: 40"))
