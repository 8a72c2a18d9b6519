#!/usr/bin/env bash
# Cross-compiles for 64-bit ARM and runs the tests under qemu-user. Then a database goes from this
# machine to the ARM release and back.

# shellcheck source=tests/packaging/common.sh
source "$(dirname "$0")/common.sh"

configure_optimized
build build firecrest_launcher
configure_arm64
build build-arm64
say "Testing under qemu-user"
ctest --test-dir build-arm64 -j "$jobs" --output-on-failure --no-tests=error --timeout 3600 "$@"

scripts/release --arm64 "$work/dist"
/usr/bin/python3 -m zipfile --extract "$work"/dist/*aarch64.whl "$work/wheel"
root=$(arm64_root)

# The emulator cannot follow the launcher into another program, so it does the preloading.
on_arm() {
  qemu-aarch64 -L /usr/aarch64-linux-gnu -E LD_LIBRARY_PATH="$root/usr/lib/aarch64-linux-gnu" \
    -E LD_PRELOAD="$work/wheel/firecrest/firecrest_preload.so" \
    "$root/usr/bin/sqlite3" -bail "$work/shop.db" "$@"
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

example "the shell on ARM" on_arm <examples/shell.sql
here '.read tests/clients/sale.sql' "SELECT firecrest_mirror('sale')" \
  'CREATE VIRTUAL TABLE kept USING firecrest(id INTEGER PRIMARY KEY, shop TEXT, cents INT, day TEXT)' \
  'CREATE INDEX ix_shop ON kept(shop, cents)' 'INSERT INTO kept SELECT * FROM sale' >/dev/null
agree here on_arm
agree on_arm here
