#!/usr/bin/env bash
# Firecrest tables under the dot commands of the sqlite3 shell.
#
# usage: test.sh FIRECREST.SO
set -euo pipefail

extension=$(realpath "$1")
directory=$(mktemp -d)
trap 'rm -r "$directory"' EXIT
cd "$directory"

# shell DATABASE [COMMAND]...
shell() {
  sqlite3 -bail -init /dev/null -cmd ".load '$extension'" "$@"
}

contents() {
  shell "$1" 'SELECT rowid, a, quote(b) FROM t' 'SELECT firecrest_check()' \
    "SELECT rowid FROM t('ORDER ix_b') ORDER BY b, rowid"
}

shell original.db >/dev/null <<'SQL'
CREATE VIRTUAL TABLE t USING firecrest(a INTEGER UNIQUE, b);
INSERT INTO t SELECT value, randomblob(value % 300) FROM generate_series(1, 5000);
SELECT firecrest_exec('CREATE INDEX ix_b ON t(b)');
DELETE FROM t WHERE a BETWEEN 100 AND 3000;
SQL
contents original.db >expected
grep -qx ok expected

echo 'A dump, taken with or without the extension, restores the table'
shell original.db .dump | sqlite3 -bail loaded.db
contents loaded.db | cmp - expected
sqlite3 original.db .dump | sqlite3 -bail unloaded.db
contents unloaded.db | cmp - expected

echo 'So does .backup'
shell original.db '.backup backup.db'
contents backup.db | cmp - expected

echo '.import fills a table'
printf '9001,first\n9002,"second, quoted"\n' >rows.csv
shell loaded.db '.import --csv rows.csv t' 'SELECT typeof(a), b FROM t WHERE a > 9001' |
  grep -x 'integer|second, quoted'

echo '.eqp shows the plan'
shell loaded.db '.eqp on' 'SELECT * FROM t ORDER BY b LIMIT 0' | grep 'ORDER IX_B'
