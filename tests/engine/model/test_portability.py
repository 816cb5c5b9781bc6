"""Kernels give the same numbers on other processors, and however they were loaded."""

import os
import subprocess
import sys

import pytest

from engine.basics.kernels import processor_features
from tests.support.servers import ROOT

PRODUCT = """
import numpy as np
from engine.model.network.integer_product import apply_layer, quantise_layer
values = np.random.default_rng(0).normal(size=(45, 68))
values[[0, 40]] = 1  # the largest sums that there can be
print(*apply_layer(quantise_layer(values[:40], values[1, :40]), values[40:]).ravel())
"""
# The atomic functions are numba's reference counts, as lowered for this machine.
CALLED = """
import llvmlite.binding as llvm
from engine.model.network.integer_product import product
(code,) = product.inspect_llvm().values()
print(*(f.name for f in llvm.parse_assembly(code).functions if "atomic" not in f.name))
"""
REORDERED_SUMS = """
import zlib, numpy as np
from engine.frontend.frame_queue import FrameQueue
from engine.large.kernels import attention
values = np.random.default_rng(0).standard_normal((40, 384), np.float32)
for found in (FrameQueue().feed(values.ravel()), attention(values)):
    print(zlib.crc32(found.tobytes()))
"""


def run(program, **settings):
    command, env = [sys.executable, "-c", program], os.environ | settings
    return subprocess.check_output(command, cwd=ROOT, env=env, text=True).splitlines()


@pytest.fixture(scope="module")
def on_a_plain_processor(tmp_path_factory):
    cache = str(tmp_path_factory.mktemp("kernels"))
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "NUMBA_CACHE_DIR": cache}
    return [line.split() for line in run(PRODUCT + CALLED, **plain)]


def test_the_product_is_the_same_without_avx(on_a_plain_processor):
    """Five rows make one tall tile and one short one."""
    plain = list(map(float, on_a_plain_processor[0]))
    assert len(plain) == 5 * 64
    assert plain == pytest.approx(list(map(float, run(PRODUCT)[0].split())), abs=1e-4)


@pytest.mark.parametrize("features", ["+avx2", "+avx2,+avx512f,+avx512bw", "+avx2,+avxvnni"])
def test_the_product_is_the_same_with_whatever_this_processor_has(
    on_a_plain_processor, tmp_path, features
):
    had = ",".join(name for name in features.split(",") if name in processor_features())
    found = run(
        PRODUCT, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES=had, NUMBA_CACHE_DIR=str(tmp_path)
    )
    plain = list(map(float, on_a_plain_processor[0]))
    assert list(map(float, found[0].split())) == pytest.approx(plain, abs=1e-4)


def test_the_portable_loop_names_no_instruction_of_one_processor(on_a_plain_processor):
    called = on_a_plain_processor[1]
    assert any("product" in name for name in called)
    assert not [name for name in called if name.startswith(("llvm.x86", "llvm.aarch64"))]


def test_kernels_give_the_same_bits_when_just_compiled_as_from_the_cache(tmp_path):
    first, second = (run(REORDERED_SUMS, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert list(tmp_path.rglob("*.nbc")) and len(first) == 2
    assert first == second
