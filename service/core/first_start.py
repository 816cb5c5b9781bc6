"""The first start on a machine, when the kernels have yet to be compiled."""

import gc
import os
import subprocess
import sys
from collections.abc import Callable
from itertools import count

from engine.basics.kernels import when_compiling
from engine.recognizer import Recognizer
from engine.warm_up import warm_up_analysis, warm_up_search


def compile_quickly(recognizer: Recognizer, report: Callable[[int], object]) -> None:
    """Have ready what a plain recognition needs. `report` gets the number of each compilation.

    The compiler uses one core, so a second process does the searches and leaves them in the cache.
    """
    numbers, helpers = count(), list[subprocess.Popen[bytes]]()
    is_analysing = True

    def on_compiling() -> None:
        report(number := next(numbers))
        if not number and is_analysing and (os.cpu_count() or 1) > 1:
            environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
            command = [sys.executable, "-P", "-m", __name__]
            helpers.append(subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL))

    gc.disable()  # it takes a tenth of the compiler's time, and finds little
    try:
        with when_compiling(on_compiling):
            warm_up_analysis(recognizer)
            is_analysing = False
            for helper in helpers:
                helper.wait()  # whatever it failed to do is done next
            warm_up_search(recognizer)
    finally:
        gc.enable()
        for helper in helpers:
            helper.kill()
            helper.wait()


if __name__ == "__main__":
    gc.disable()
    warm_up_search(Recognizer())
