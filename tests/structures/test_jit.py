import os
import subprocess
import sys

SORT = "from allotment.structures.grouping import group_by; print(group_by([1, 0], 2)[0])"


def sorted_with_cache(folder):
    environment = os.environ | {"ALLOTMENT_CACHE": str(folder)}
    return subprocess.check_output([sys.executable, "-c", SORT], env=environment, text=True).strip()


def test_kernels_are_cached_where_asked(tmp_path):
    assert sorted_with_cache(tmp_path) == "[1 0]"
    assert list(tmp_path.rglob("*.nbc"))


def test_kernels_run_with_nowhere_to_cache(tmp_path):
    (tmp_path / "file").touch()
    assert sorted_with_cache(tmp_path / "file" / "below") == "[1 0]"
