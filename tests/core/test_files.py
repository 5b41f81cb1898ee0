import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from exactsp import InputError
from exactsp.core.files import write_file


def test_the_longest_name_that_the_system_takes(tmp_path):
    write_file(path := tmp_path / ("n" * os.pathconf(tmp_path, "PC_NAME_MAX")), "text")
    assert path.read_text() == "text"


@pytest.mark.parametrize("name", ["n" * 300, "a\0b", "loop", "file/below", "absent/below", "."])
def test_a_hopeless_name(name, tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot write"):
        write_file(tmp_path / name, "text")
    assert sorted(os.listdir(tmp_path)) == ["file", "loop"]


def test_a_private_file_stays_private(tmp_path):
    (path := tmp_path / "file").touch(0o600)
    write_file(path, "text")
    assert path.stat().st_mode & 0o777 == 0o600


def test_threads_never_mix_their_text(tmp_path):
    texts = [letter * 100_000 for letter in "abcdefgh"]
    with ThreadPoolExecutor(8) as threads:
        list(threads.map(lambda text: write_file(tmp_path / "file", text), texts))
    assert (tmp_path / "file").read_text() in texts and os.listdir(tmp_path) == ["file"]
