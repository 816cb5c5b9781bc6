"""The one kernel that is written as LLVM vectors, on processors other than this one."""

import os
import subprocess
import sys

import llvmlite.binding as llvm
import numba
import numpy as np
import pytest

from engine.metrics import integer_product
from tests.servers import ROOT

PRODUCT = """
import numpy as np
from engine.metrics.integer_product import apply_layer, quantise_layer
values = np.random.default_rng(0).normal(size=(45, 64))
print(*apply_layer(quantise_layer(values[:40], values[0, :40]), values[40:]).ravel())
"""


def test_the_product_is_the_same_without_avx(tmp_path):
    """Five rows make one tall tile and one short one."""

    def run(**settings):
        command, env = [sys.executable, "-c", PRODUCT], os.environ | settings
        return list(map(float, subprocess.check_output(command, cwd=ROOT, env=env).split()))

    plain = run(NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="", NUMBA_CACHE_DIR=str(tmp_path))
    assert len(plain) == 5 * 64
    assert plain == pytest.approx(run(), abs=1e-4)


@pytest.mark.parametrize(
    ("tile", "rows"), [(integer_product._tile, 2), (integer_product._tall_tile, 4)]
)
def test_the_inner_loop_names_no_instruction_of_one_processor(tile, rows):
    @numba.njit
    def one_tile(inputs, weights, sums):
        tile(inputs, 0, weights, 0, sums, np.arange(2).astype(np.int32))

    sums = np.zeros((rows, 32), np.int32)
    one_tile(np.full((rows, 4), 3, np.int16), np.full((1, 2, 64), -5, np.int8), sums)
    assert (sums == -60).all()
    (code,) = one_tile.inspect_llvm().values()
    # The atomic ones are numba's reference counts, as lowered for this machine.
    called = [f.name for f in llvm.parse_assembly(code).functions if "atomic" not in f.name]
    assert not [name for name in called if name.startswith(("llvm.x86", "llvm.aarch64"))]
