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

example "the shell on ARM" on_arm <examples/shell.sql
there_and_back on_arm
