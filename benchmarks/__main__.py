"""Run every benchmark, each in a process of its own, and rewrite the figures in docs/."""

import os
import subprocess
import sys

PARTS = (
    "efforts large_cost judging accuracy moonshine talk forms real_wordings grammars enrolment"
    " adaptation papers speed live both_efforts mrcp long_turns big_jobs endurance"
).split()

for part in sys.argv[1:] or PARTS:
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([sys.executable, "-m", f"benchmarks.{part}"], env=one_thread, check=True)
