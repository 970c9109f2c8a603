import os

import pytest

from bcw_app._common.errors import UserError
from bcw_app._common.files import read_bytes, spare, write_atomically


def test_a_link_stays_and_its_target_is_replaced(tmp_path):
    target, link = tmp_path / "map.yaml", tmp_path / "link.yaml"
    target.write_bytes(b"old")
    link.symlink_to(target)
    write_atomically(link, b"new", backup=True)
    assert link.is_symlink()
    assert (target.read_bytes(), (tmp_path / "map.yaml.bak").read_bytes()) == (b"new", b"old")
    with pytest.raises(UserError, match="would overwrite"):
        spare([None, target], None, link)


def test_a_pipe_is_written_to_and_never_read(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(pipe, b"rows")
        assert reader.read() == b"rows"
    with pytest.raises(UserError, match="pipe"):
        read_bytes(pipe, 1)


def test_standard_output_is_appended_to_even_when_it_is_a_file(tmp_path, capfd):
    (tmp_path / "out").symlink_to("/dev/fd/1")
    os.write(1, b"first ")
    write_atomically(tmp_path / "out", b"second")
    assert capfd.readouterr().out == "first second"


def test_a_folder_is_named_as_one(tmp_path):
    with pytest.raises(UserError, match="is a folder"):
        read_bytes(tmp_path, 1)
    with pytest.raises(UserError, match="is a folder"):
        write_atomically(tmp_path, b"")


def test_the_longest_name_can_be_written(tmp_path):
    write_atomically(tmp_path / ("n" * 255), b"x")
    assert (tmp_path / ("n" * 255)).read_bytes() == b"x"
