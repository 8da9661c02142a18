"""Machine code that one process leaves for the next."""

import os
import subprocess
import sys

PROGRAM = """
import sys
from functools import partial

import numba
import numpy as np

from host.jit import kernel

COMPILERS = {"kernel": kernel, "allocating": partial(kernel, allocates=True), "numba": numba.njit(cache=True)}

@COMPILERS[sys.argv[1]]
def total(values):
    result = 0
    for value in values[1:]:
        result += value
    return result

print(total(np.arange(5)), "loaded" if total.stats.cache_hits else "compiled")
"""


def outputs(folder, *compilers):
    program = folder / "program.py"
    program.write_text(PROGRAM)
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(folder)}
    return [
        subprocess.check_output([sys.executable, program, compiler], env=environment, text=True).strip()
        for compiler in compilers
    ]


def test_a_kernel_is_compiled_once_and_never_loads_code_that_counts_references(tmp_path):
    assert outputs(tmp_path, "numba", "kernel", "kernel") == ["10 compiled", "10 compiled", "10 loaded"]


def test_a_kernel_that_allocates_is_loaded_with_the_allocator(tmp_path):
    assert outputs(tmp_path, "allocating", "allocating") == ["10 compiled", "10 loaded"]
