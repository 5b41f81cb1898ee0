import os

import pytest

from exactsp.mechanisms.loading import load_function


def project(folder, value, module="neighbour"):
    helper = folder / f"{module.replace('.', '/')}.py"
    helper.parent.mkdir(parents=True, exist_ok=True)
    helper.write_text(f"K = {value}\n")
    os.utime(helper, (0, 0))  # as if every edit came within one second
    (folder / "mine.py").write_text(f"from {module} import K\nf = lambda: K\n")
    return load_function(str(folder / "mine.py"), "f")


@pytest.mark.parametrize("module", ["neighbour", "neighbours.inner"])
def test_an_edit_beside_the_file_is_seen(module, tmp_path):
    assert [project(tmp_path, k, module)() for k in (1, 2, 1)] == [1, 2, 1]


def test_each_folder_has_its_own_neighbours(tmp_path):
    assert [project(tmp_path / name, k)() for name, k in ("a1", "b2", "a1")] == [1, 2, 1]
