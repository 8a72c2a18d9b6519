#!/usr/bin/env bash
# Runs the examples against the release files, and plays the shared cases on every driver.

# shellcheck source=tests/packaging/common.sh
source "$(dirname "$0")/common.sh"

need_packages make pkg-config

scripts/release "$work/dist"
version=$(sqlite3 -cmd ".load '$work/dist/firecrest'" :memory: 'SELECT firecrest_version()')
pip_examples wheel "$work/dist/firecrest-$version-py3-none-manylinux_"*.whl
npm_example tarball "$work/dist/firecrest-$version.tgz"

tests/drivers/test.sh "$work/dist"
if has_toolchain cargo; then
  example Rust env FIRECREST_EXTENSION="$work/dist/firecrest" CARGO_TARGET_DIR="$cache/cargo" \
    cargo run --quiet --locked --manifest-path examples/rust/Cargo.toml
fi

dpkg-deb --extract "$work/dist/firecrest_${version}_$(dpkg --print-architecture).deb" "$work/root"
PKG_CONFIG_PATH=$(dirname "$(find "$work/root" -name firecrest.pc)")
export PKG_CONFIG_PATH
extension=$(pkg-config --variable=extension firecrest)

say "firecrest.so exports only its interface, and needs only the C and C++ runtimes"
nm --dynamic --format=just-symbols --defined-only "$extension" |
  awk '!/^(sqlite3_firecrest_init|firecrest_.*)$/ { print; extra = 1 } END { exit extra }'
readelf --dynamic "$extension" |
  awk '/NEEDED/ && !/\[(lib(c|m|gcc_s|stdc\+\+)\.so|ld-linux)/ { print; exit 1 }'

shell_example "the Debian package" "$extension"
example "the Debian package's launcher" root/usr/bin/firecrest sqlite3 -bail <examples/shell.sql
grep -q "^\.TH FIRECREST 1 .*$version" "$work/root/usr/share/man/man1/firecrest.1"
cmake_example find_package examples/c -DCMAKE_PREFIX_PATH="$work/root/usr"
read -ra flags < <(pkg-config --cflags --libs firecrest)
cc -Wall -Wextra -Werror examples/c/main.c -o "$work/example" "${flags[@]}"
example "C with pkg-config" "$work/example"
