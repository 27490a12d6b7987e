import os
import subprocess
import sys

import pytest

from allotment.structures.kernel_files import KernelFiles

# One kernel with two signatures, which calls another with a constant. Prints its answers, and how often it compiled.
PROGRAM = """
import sys
import numba
import numpy as np
{before}
from allotment.structures.jit import Kernel, kernel

Kernel.is_eager = True

@kernel
def scaled(value, times):
    return value * times

@kernel
def double_first(values):
    return scaled(values[0], 2)

arrays = {{"int": np.array([3]), "float": np.array([0.25])}}
print([double_first(arrays[name]) for name in sys.argv[1:]], sum(double_first.compiled.stats.cache_misses.values()))
"""
WITHOUT_PRIVATE_PARTS = """
from numba.core import cpu, dispatcher, types
del cpu.CPUTargetOptions.__mro__[1]._nrt
dispatcher.Dispatcher.renamed = dispatcher._DispatcherBase.get_call_template
del dispatcher._DispatcherBase.get_call_template
types.Dispatcher.get_call_type = lambda self, context, *call: (
    self.dispatcher.renamed(*call)[0](context).apply(*call).replace(pysig=self.dispatcher.renamed(*call)[1])
)
types.Dispatcher.get_impl_key = lambda self, signature: self.dispatcher.get_overload(signature.args)
"""


@pytest.fixture
def start(tmp_path):
    def start(*kinds, before=""):
        if not (program := tmp_path / "program.py").exists():
            program.write_text(PROGRAM.format(before=before))
        environment = os.environ | {"ALLOTMENT_CACHE": str(tmp_path / "cache")}
        return subprocess.Popen([sys.executable, program, *kinds], env=environment, stdout=subprocess.PIPE, text=True)

    return start


def printed(process):
    return process.communicate(timeout=120)[0].strip()


def test_first_runs_at_once_fill_the_cache_and_damage_to_it_is_mended(start, tmp_path):
    assert list(map(printed, [start("int"), start("float")])) == ["[6] 1", "[0.5] 1"]
    assert printed(start("int", "float")) == "[6, 0.5] 0"
    for number, file in enumerate(sorted(tmp_path.rglob("*.nbc"))):
        code = file.read_bytes()
        at = code.index(b"\x7fELF") if b"\x7fELF" in code else len(code) // 2
        file.write_bytes(code[:at] if number % 2 else code[:at] + bytes(200) + code[at + 200 :])
    assert printed(start("int", "float")) == "[6, 0.5] 2"
    assert printed(start("int", "float")) == "[6, 0.5] 0"


def test_kernels_compile_without_what_is_private_to_numba(start):
    assert printed(start("int", before=WITHOUT_PRIVATE_PARTS)) == "[6] 1"


def test_a_folder_that_cannot_be_written_only_costs_time(tmp_path):
    files = KernelFiles(tmp_path / "gone", "kernel", lambda thing: repr(thing).encode(), "1.0")
    files.save("key", "code")
    assert files.load("key") is None
