"""The user's own folders. None is made until something is saved in it."""

from pathlib import Path

import platformdirs


def config() -> Path:
    return platformdirs.user_config_path("bcw")


def data() -> Path:
    return platformdirs.user_data_path("bcw")


def logs() -> Path:
    return platformdirs.user_log_path("bcw")
