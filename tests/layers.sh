#!/usr/bin/env bash
# Fails when an include points the wrong way.

set -euo pipefail
cd "$(dirname "$0")/.."

# A file may include those of its own folder, and of the folders before it.
folders=(
  bitmap
  btree
  planner planner/run planner/vectors planner/logical planner/rewrite planner/choose
  planner/exec planner/optimizer
  sql/text sql/plan sql/statement sql/ddl sql/lowering sql/bind sql/emit sql/writes
  ext/host ext/state ext/engine ext/statements ext/explain ext/writes ext/adoption ext/advice
  ext/report ext/table ext/functions ext/legacy ext
)
declare -A rank
for i in "${!folders[@]}"; do rank[${folders[i]}]=$i; done
# A tree and its leaves know each other, so btree/ counts as one folder.
for folder in btree/*/; do rank[${folder%/}]=${rank[btree]}; done
# So do the evaluators and their kernels.
rank[planner/vectors/kernels]=${rank[planner/vectors]}
# So do a table and the mirror that it may be.
rank[ext/state/mirror]=${rank[ext/state]}
# Whoever refreshes, drops or writes a table has to recognize a mirror of format 1.
rank[ext/legacy/format1]=${rank[ext/adoption]}
# Only ext/ knows SQLite.
rank[sqlite3.h]=${rank[ext/host]}
rank[sqlite3ext.h]=${rank[ext/host]}

faults=0
while IFS=' ' read -r file header; do
  own=${rank[${file%/*}]:-}
  if [[ -z $own ]]; then
    echo "$file is in a folder that has no place in the order"
  elif ((${rank[${header%/*}]:-0} > own)); then
    echo "$file includes $header, which is above it"
  else
    continue
  fi
  faults=$((faults + 1))
done < <(grep -rE '^#include' bitmap btree planner sql ext | sed -E 's/:#include +["<]([^">]*).*/ \1/')
((faults == 0))
