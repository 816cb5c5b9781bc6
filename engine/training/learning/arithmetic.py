"""The settings of PyTorch and of the processor under which the network is trained."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import torch


def use_training_arithmetic() -> None:
    """For a thread of our own. Such threads fill the cores better than PyTorch's would."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)  # the tiniest floats are many times slower to multiply


@contextmanager
def training_arithmetic() -> Iterator[None]:
    """For the caller's thread, which must get its own settings back."""
    threads, was_flushing = torch.get_num_threads(), sys.float_info.min / 2 == 0
    use_training_arithmetic()
    try:
        yield
    finally:
        torch.set_num_threads(threads)
        torch.set_flush_denormal(was_flushing)
