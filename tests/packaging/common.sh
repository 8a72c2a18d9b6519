# shellcheck shell=bash
# What the tests of the packages share. They work outside the checkout, and install nothing of
# Firecrest's on the system.

# shellcheck source=scripts/toolchains.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../scripts/toolchains.sh"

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

# cmake_example NAME SOURCE [CMAKE OPTION]...
cmake_example() {
  cmake -G Ninja -B "$work/$1" -S "${@:2}" --log-level=WARNING >/dev/null
  cmake --build "$work/$1" -j "$jobs" >"$work/log" || die "$(cat "$work/log")"
  example "C with $1" "$work/$1/example"
}

shell_example() {
  example "the shell with $1" sqlite3 -bail -cmd ".load '$2'" <examples/shell.sql
}

# pip_examples NAME SOURCE
pip_examples() {
  local venv=$work/pip-$1
  /usr/bin/python3 -m venv "$venv"
  "$venv/bin/pip" install --quiet --disable-pip-version-check "$2"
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

here() {
  build/bin/firecrest sqlite3 -bail "$work/shop.db" "$@"
}

# agree WRITER READER: after the one's writes, both read what plain SQLite reads in `sale`.
agree() {
  local table query="SELECT shop, day, count(*), sum(cents), max(id) FROM @ WHERE cents % 3 AND
    shop IN ('s1', 's2') GROUP BY 1, 2"
  say "Written $1, read $2"
  for table in sale kept; do
    "$1" "UPDATE $table SET cents = cents * 1.5 - id WHERE id % 7 = 0" \
      "INSERT INTO $table SELECT NULL, shop, cents, day FROM $table WHERE id % 5 = 0 ORDER BY id" \
      "DELETE FROM $table WHERE id % 11 = 0"
  done
  "$1" 'SELECT firecrest_refresh()' >/dev/null
  "$2" "${query/@/sale}" "${query/@/kept}" 'SELECT firecrest_check()' \
    'SELECT state FROM firecrest_mirrors' |
    diff - <(sqlite3 "$work/shop.db" "${query/@/sale}" "${query/@/sale}" "VALUES ('ok'), ('current')")
}

# there_and_back COMMAND: the command runs statements on $work/shop.db on another system.
there_and_back() {
  here '.read tests/clients/sale.sql' "SELECT firecrest_mirror('sale')" \
    'CREATE VIRTUAL TABLE kept USING firecrest(id INTEGER PRIMARY KEY, shop TEXT, cents INT, day TEXT)' \
    'CREATE INDEX ix_shop ON kept(shop, cents)' 'INSERT INTO kept SELECT * FROM sale' >/dev/null
  agree here "$1"
  agree "$1" here
}
