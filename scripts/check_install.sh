#!/usr/bin/env bash
# A wheel, and an install from git, must each work from outside the checkout.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH

python3 -m venv venv
pip() { venv/bin/pip --quiet --disable-pip-version-check "$@"; }

check() {
    venv/bin/saydial recognize --sample --json | grep -q '"status": "match".*"value": "4152609"'
    venv/bin/saydial speakers list --data-dir "$scratch/$1" # the migrations were packed too
    venv/bin/python -c "import saydial; saydial.Recognizer(), saydial.Store"
    test -f venv/lib/*/site-packages/service/page/index.html
    echo "$1: recognised the sample"
}

pip wheel --no-deps --wheel-dir dist "$checkout"
pip install dist/saydial-*.whl
check wheel

pip uninstall --yes saydial
pip install "git+file://$checkout"
check git
