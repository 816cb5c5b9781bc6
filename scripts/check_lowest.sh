#!/usr/bin/env bash
# The lowest version that pyproject.toml allows of each dependency must pass a quick set of tests.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

python3 - >"$scratch/lowest.txt" <<'END'
import re, tomllib

with open("pyproject.toml", "rb") as file:
    for requirement in tomllib.load(file)["project"]["dependencies"]:
        print(re.sub(r">=([\d.]+)[^;]*", r"==\1", requirement))
END
python3 -m venv "$scratch/venv"
"$scratch/venv/bin/pip" install --quiet --disable-pip-version-check --no-compile \
    --requirement "$scratch/lowest.txt" . hypothesis psutil pytest
NUMBA_CACHE_DIR="$scratch/kernels" "$scratch/venv/bin/pytest" -q -p no:cacheprovider tests/test_smoke.py
