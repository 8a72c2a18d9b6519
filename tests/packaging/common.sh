# shellcheck shell=bash
# What the tests of the packages share. They work outside the checkout, and install nothing of
# Firecrest's on the system.

# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../scripts/common.sh"

need_packages git python3-venv sqlite3
work=$(mktemp -d)
trap 'rm -rf --one-file-system "$work"' EXIT
cp -r examples "$work"

# example NAME COMMAND...: all the examples print the same.
example() {
  say "Example: $1"
  shift
  (cd "$work" && "$@") |
    diff - <(printf '%s\n' 'PLAN (STUDENTS INDEX (IX_CLASS, IX_GRADE))' Ada Di)
}

# pip_examples NAME SOURCE
pip_examples() {
  local venv=$work/pip-$1
  /usr/bin/python3 -m venv "$venv"
  "$venv/bin/pip" install --quiet --disable-pip-version-check --no-index "$2"
  example "Python from $1" "$venv/bin/python" examples/python.py
  example "pip's launcher from $1" "$venv/bin/firecrest" sqlite3 -bail <examples/shell.sql
}

# npm_example NAME SOURCE
npm_example() {
  local project=$work/npm-$1 modules
  modules=$(better_sqlite3_modules)
  [[ $modules ]] || return 0
  npm install --silent --no-audit --no-fund --prefix "$project" "$2"
  example "Node from $1" env NODE_PATH="$project/node_modules:$modules" node examples/node.js
}

# Commits the files as they are to a new repository, and prints its URL.
snapshot_url() {
  local git=(git --git-dir="$work/firecrest.git" --work-tree=.)
  git init --quiet --bare --initial-branch=main "$work/firecrest.git"
  "${git[@]}" add --all
  "${git[@]}" -c user.name=test -c user.email=test commit --quiet --message=Snapshot
  echo "file://$work/firecrest.git"
}
