#!/usr/bin/env bash
# Installs every client from the release files, outside the checkout, and plays cases.py on each.
#
# usage: tests/drivers/test.sh FOLDER [PYTEST OPTION]...    FOLDER is what scripts/release has made.

dist=$(realpath "$1")
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../../scripts/common.sh"

export PLAYERS PYTHONPATH NODE_PATH RECENT_NODE CLASSPATH MISSING=
PLAYERS=$(mktemp -d)
trap 'rm -rf "$PLAYERS"' EXIT

python=$(python_with tests/clients/requirements.txt)
PYTHONPATH=$PLAYERS/python
"$python" -m pip install --quiet --disable-pip-version-check --target "$PYTHONPATH" "$dist"/*.whl

modules=$(better_sqlite3_modules)
[[ $modules ]] || MISSING+=" better-sqlite3"
NODE_PATH=$PLAYERS/node_modules:$modules
npm install --silent --no-audit --no-fund --prefix "$PLAYERS" "$dist"/*.tgz
# node:sqlite came with Node.js 22.
RECENT_NODE=$(npm_source "node-linux-$(node -p process.arch)@24.23.0")/bin/node

if has_toolchain go; then
  cp -r tests/drivers/go "$PLAYERS"
  tar -xzf "$dist"/firecrest-go-*.tar.gz -C "$PLAYERS"
  go -C "$PLAYERS/go" mod edit -replace firecrest=../firecrest-go
  quick_go -C "$PLAYERS/go" build -buildvcs=false
else
  MISSING+=" go gorm"
fi

CLASSPATH=$PLAYERS:$(echo "$dist"/*.jar):$(maven_jars org.xerial:sqlite-jdbc:3.54.1.0 \
  com.zaxxer:HikariCP:7.1.0 org.slf4j:slf4j-api:2.0.20)
javac -Xlint:all -Werror -d "$PLAYERS" tests/drivers/Player.java

say "Playing the shared cases on every client"
GO_EXTENSION=$dist/firecrest.so PYTHONPYCACHEPREFIX=$cache/pycache \
  "$python" -m pytest --quiet -p no:cacheprovider tests/drivers "${@:2}"
