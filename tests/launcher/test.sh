#!/usr/bin/env bash
# The launcher as a command, and the stock shell under it.
#
# usage: test.sh LAUNCHER
set -euo pipefail

launcher=$(realpath "$1")
sale=$(realpath "$(dirname "$0")/../clients/sale.sql")
directory=$(mktemp -d)
trap 'rm -r "$directory"' EXIT
cd "$directory"
mkdir tmp
export TMPDIR=$directory/tmp

# ends STATUS COMMAND...: leaves what the command said in the file `said`.
ends() {
  local status=0
  "${@:2}" >said 2>&1 || status=$?
  ((status == $1)) || { echo "status $status from: ${*:2}" && cat said && exit 1; }
}

shell() {
  "$launcher" sqlite3 -bail -init /dev/null "$@"
}

echo 'It explains itself'
ends 0 "$launcher" --help
grep -q '^usage: firecrest' said
ends 0 "$launcher" --version
[[ $(<said) == "firecrest $(shell :memory: 'SELECT firecrest_version()')" ]]
ends 125 "$launcher"
ends 125 "$launcher" --nope
grep -q "unknown option '--nope'" said
ends 127 "$launcher" ./nope
[[ $(<said) == "firecrest: cannot run './nope': No such file or directory" ]]
ends 126 "$launcher" ./said

echo 'It passes on arguments, input and the exit status'
# shellcheck disable=SC2016  # For the inner shell.
ends 3 "$launcher" -- sh -c 'sqlite3 :memory: "$1"; cat; exit 3' - "SELECT 'a  b'" <<<input
[[ $(<said) == $'a  b\ninput' ]]

echo 'It passes on signals, both ways'
mkfifo ready
"$launcher" bash -c 'trap "exit 9" TERM; echo >ready; for _ in {1..200}; do sleep 0.05; done' 2>said &
read -r <ready
kill -TERM $!
ends 9 wait $!
# shellcheck disable=SC2016  # For the inner shell.
ends 0 python3 -c 'import subprocess, sys; assert subprocess.call(sys.argv[1:]) == -10' \
  "$launcher" sh -c 'kill -USR1 $$'

echo 'It warns of a program with SQLite linked in, which still runs'
echo '#include <sqlite3.h>
int main(void) { sqlite3* db; return sqlite3_open(":memory:", &db); }' >linked.c
cc linked.c -o linked -l:libsqlite3.a -lm
ends 0 "$launcher" ./linked
grep -q "warning: './linked' opened no database" said
ends 0 rmdir tmp
mkdir tmp

echo 'It works from a folder with a space'
mkdir -p 'a b/bin'
cp "$launcher" 'a b/bin'
ends 125 'a b/bin/firecrest' true
cp "${launcher%/bin/*}"/firecrest{,_preload}.so 'a b'
ends 0 'a b/bin/firecrest' sqlite3 :memory: 'SELECT firecrest_version()'

echo 'The shell takes plans, and DDL on a Firecrest table'
shell shop.db ".read $sale" "SELECT firecrest_mirror('sale')" >/dev/null
diff <(shell shop.db <<'SQL'
CREATE VIRTUAL TABLE t USING firecrest(a, b);
CREATE INDEX ix_a ON t(a);
INSERT INTO t VALUES (1, 'one'), (2, 'two');
.echo on
SELECT b FROM t WHERE a = 2 PLAN (t INDEX (ix_a));
.echo off
PLAN SELECT b FROM t;
DROP INDEX ix_a;
SELECT count(*) FROM firecrest_indices WHERE table_name = 't';
SQL
) - <<'TEXT'
SELECT b FROM t WHERE a = 2 PLAN (t INDEX (ix_a));
two
.echo off
project (
| table("main"."t") [ "t"."b" ]
) [ "t"."b" ]
0
TEXT

# answers DATABASE: the last line says whether the mirror was read.
answers() {
  shell "$1" 'SELECT * FROM t' 'SELECT shop, sum(cents) FROM sale GROUP BY shop' \
    "SELECT natural_reads > 0 FROM firecrest_stats WHERE table_name = 'sale'"
}
echo 'It reads the mirror'
answers shop.db >expected
diff expected <(printf '1|one\n2|two\n' && sqlite3 shop.db 'SELECT shop, sum(cents) FROM sale GROUP BY shop' 'SELECT 1')

echo '.schema and .dump show what they show without it'
for command in .schema .dump; do
  cmp <(shell shop.db $command) <(sqlite3 -cmd ".load '${launcher%/bin/*}/firecrest'" shop.db $command)
done

echo 'A dump and a clone restore both kinds of table'
shell shop.db .dump | shell restored.db
"$launcher" sqlite3 shop.db '.clone cloned.db' >/dev/null 2>&1
for copy in restored.db cloned.db; do
  shell $copy 'SELECT firecrest_refresh()' 'SELECT firecrest_check()' | tail -1 | grep -x ok
  answers $copy | cmp - expected
done
