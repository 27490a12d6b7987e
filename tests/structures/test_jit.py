"""Small jobs run as plain Python, large ones are compiled, and both give the same."""

import os
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest

import allotment as al
from allotment.jobs.first_run import compile_all
from allotment.structures import jit
from tests import cases

SORT = """
import sys, numpy as np
from allotment.structures.grouping import group_by
print(group_by(np.arange({size})[::-1], {size})[0][-2:], "numba" in sys.modules)
"""
SMALL_JOBS = """
import sys, numpy as np, allotment as al
rng = np.random.default_rng(0)
al.linear_sum_assignment(rng.random((20, 20)))
points = al.Problem.from_points(rng.random((100, 2)), rng.random((6, 2)), capacity=20)
lists = al.Problem.from_rankings(np.argsort(rng.random((30, 5))), lottery=1, capacity=6)
for solve in al.optimal, al.bottleneck, al.stable:
    for problem in points, lists:
        assert al.verify(problem, solve(problem)).ok
print("numba" in sys.modules)
"""


def python(folder, *words):
    environment = os.environ | {"ALLOTMENT_CACHE": str(folder)}
    return subprocess.run([sys.executable, *words], env=environment, text=True, capture_output=True, check=True)


def test_a_large_job_compiles_what_it_needs_and_says_so_once(tmp_path):
    first, second = (python(tmp_path, "-c", SORT.format(size=10**6)) for _ in range(2))
    assert first.stdout == second.stdout == "[1 0] True\n"
    assert (first.stderr.count("Compiling"), second.stderr) == (1, "")
    assert [file.name.partition("-")[0] for file in tmp_path.rglob("*.nbc")] == ["grouping._place"]


def test_kernels_run_with_nowhere_to_cache(tmp_path):
    (tmp_path / "file").touch()
    assert python(tmp_path / "file" / "below", "-c", SORT.format(size=10**6)).stdout == "[1 0] True\n"


def test_small_jobs_never_import_the_compiler(tmp_path):
    assert python(tmp_path, "-c", SMALL_JOBS).stdout == "False\n"
    assert "numba" not in python(tmp_path, "-X", "importtime", "-m", "allotment", "demo").stderr


def arrays_in(argument):
    if isinstance(argument, tuple):
        return [array for part in argument for array in arrays_in(part)]
    return [argument] if isinstance(argument, np.ndarray) and argument.flags.writeable else []


@pytest.fixture
def both_ways(monkeypatch):
    """Runs each kernel's first calls as plain Python too, and compares all that they return and write."""
    calls = Counter()

    def call(kernel, *arguments):
        if getattr(jit._within, "kernel", False):
            return kernel.py_func(*arguments)
        calls[kind := (kernel, *map(type, arguments))] += 1
        if calls[kind] > 12:
            return kernel.compiled(*arguments)
        arrays = arrays_in(arguments)
        before = [array.copy() for array in arrays]
        plain = kernel.interpreted(*arguments)
        after = [array.copy() for array in arrays]
        for array, was in zip(arrays, before, strict=True):
            array[...] = was
        answer = kernel.compiled(*arguments)
        np.testing.assert_equal([plain, *after], [answer, *arrays], f"{kernel.__module__}.{kernel.__name__}")
        return answer

    monkeypatch.setenv("ALLOTMENT_THREADS", "1")
    monkeypatch.setattr(jit.Kernel, "__call__", call)
    return calls


def test_every_kernel_does_the_same_as_plain_python(both_ways):
    compile_all()
    assert len(both_ways) > 60


@pytest.mark.parametrize("make", cases.SOURCES)
@pytest.mark.parametrize("seed", range(10))
def test_so_they_do_with_ties_and_forbidden_pairs(both_ways, make, seed):
    problem = make(seed, 30).problem
    for solve in al.optimal, al.bottleneck, al.stable:
        assert al.verify(problem, solve(problem)).ok
