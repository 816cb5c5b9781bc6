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
pip install --no-compile dist/saydial-*.whl
check wheel

pip uninstall --yes saydial
pip install "git+file://$checkout"
check git

# So must the client, which needs nothing of the engine.
pip uninstall --yes saydial
pip wheel --no-deps --wheel-dir dist "$checkout/clients/python"
for source in dist/saydial_client-*.whl "git+file://$checkout#subdirectory=clients/python"; do
    pip install "$source"
    venv/bin/python -c "import saydial_client; saydial_client.Client().close()"
    test -f venv/lib/*/site-packages/saydial_client/py.typed
    pip uninstall --yes saydial-client
done
echo "the client installs both ways"
