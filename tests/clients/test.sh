#!/usr/bin/env bash
# Builds and installs the Python and Node packages, and tests them with the
# real clients. build/ must be built. $FIRECREST_PYTHON names another Python for the clients.

# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../../scripts/common.sh"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export PYTHONPYCACHEPREFIX=$cache/pycache

need_packages chromium
python=$(python_with tests/clients/requirements.txt)
make_wheel build "$work"
"$python" -m pip install --quiet --disable-pip-version-check --target "$work/python" "$work"/*.whl
export PYTHONPATH=$work/python
say "Testing the Python package and the launcher with their clients"
"$python" -m pytest --quiet -p no:cacheprovider tests/clients "$@"
say "Playing the random application on a recent SQLite"
LD_LIBRARY_PATH=$(recent_sqlite) \
  "$python" -m pytest --quiet -p no:cacheprovider tests/clients/test_random_application.py
if python3 -c 'import sqlite3; exit(hasattr(sqlite3.Connection, "load_extension"))' 2>/dev/null; then
  say "Testing the package on a Python without load_extension"
  (cd tests/clients && python3 -m unittest --quiet test_package)
fi

modules=$(better_sqlite3_modules)
[[ $modules ]] || exit 0
say "Testing the Node package"
npm install --silent --no-audit --no-fund --install-links --prefix "$work" "$PWD"
NODE_PATH=$work/node_modules:$modules node --test --test-reporter=spec tests/clients/package.test.js
