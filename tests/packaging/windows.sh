#!/usr/bin/env bash
# Cross-compiles for Windows and runs the SQL tests under Wine. Then a database goes from this
# machine to the Windows release and back.

# shellcheck source=tests/packaging/common.sh
source "$(dirname "$0")/common.sh"

need_packages wine wine64
export WINEPREFIX=$cache/wine WINEDEBUG=-all WINEPATH=$PWD/build-windows
[[ -d $WINEPREFIX ]] || WINEDLLOVERRIDES='mscoree,mshtml=' wineboot --init

configure_optimized
build build firecrest_launcher
scripts/release --windows "$work/dist"
build build-windows sql_test
say "Testing under Wine"
ctest --test-dir build-windows -j "$jobs" --output-on-failure --no-tests=error -R '^sql(_second_half)?$'

say "firecrest.dll needs only the libraries of Windows"
x86_64-w64-mingw32-objdump -p "$work/dist/firecrest.dll" | awk '/DLL Name: lib/ { print; exit 1 }'

root=$cache/toolchains/windows
x86_64-w64-mingw32-gcc-posix -Wall -Wextra -Werror -I "$root/include" tests/packaging/run_sql.c \
  "$root/lib/libsqlite3.a" -static -o "$work/run_sql.exe"
on_windows() {
  (cd "$work" && wine run_sql.exe 'dist\firecrest' shop.db "$@") | tr -d '\r'
}
there_and_back on_windows
