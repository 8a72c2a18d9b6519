#!/usr/bin/env bash
# Cross-compiles the extension and the SQL tests for macOS. Nothing here can run them, so this
# checks only what the library exports and needs.

# shellcheck source=tests/packaging/common.sh
source "$(dirname "$0")/common.sh"

need_packages llvm
configure_macos
build build-macos firecrest firecrest_extension sql_test
library=build-macos/firecrest.dylib

# Reports are for Linux only.
say "firecrest.dylib exports the functions of firecrest.h, and no other of ours"
diff <(grep -oP '^FIRECREST_API .*?\K\w+(?=\()' ext/firecrest.h | grep -v _report | sort) \
  <(llvm-nm --extern-only --defined-only --just-symbol-name "$library" |
    sed -n '/firecrest/s/^_//p' | sort)

say "It needs only the system's library, and none of SQLite's functions"
diff <(echo /usr/lib/libSystem.B.dylib) \
  <(llvm-objdump --macho --dylibs-used "$library" | awk 'NR > 2 { print $1 }')
llvm-nm --undefined-only "$library" | awk '/sqlite3/ { print; exit 1 }'
