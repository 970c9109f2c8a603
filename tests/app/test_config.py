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


def test_a_speed_beyond_the_safe_one_is_refused(tmp_path):
    with pytest.raises(UserError, match="line 5: 'cruise_m_s'"):
        load_config(write(tmp_path, "driving:\n  motion:\n    cruise_m_s: 5"))
