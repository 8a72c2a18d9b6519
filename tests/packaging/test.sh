#!/usr/bin/env bash
# Runs the examples outside the checkout: against the .deb made from build/, and
# against a build fetched from a git URL. Nothing is installed on the system.

# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../../scripts/common.sh"

need_packages dpkg-dev file git make pkg-config python3 sqlite3
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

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

say "Making the Debian package"
cpack --config build/CPackConfig.cmake -B "$work/deb" >/dev/null
dpkg-deb --field "$work"/deb/*.deb Depends | grep -E 'libabsl[0-9]+'
dpkg-deb --extract "$work"/deb/*.deb "$work/root"
PKG_CONFIG_PATH=$(dirname "$(find "$work/root" -name firecrest.pc)")
export PKG_CONFIG_PATH
extension=$(pkg-config --variable=extension firecrest)

say "firecrest.so exports only its interface, and brings no SQLite of its own"
nm --dynamic --format=just-symbols --defined-only "$extension" |
  awk '!/^(sqlite3_firecrest_init|firecrest_.*)$/ { print; extra = 1 } END { exit extra }'
readelf --dynamic "$extension" | awk '/NEEDED.*sqlite/ { print; exit 1 }'

shell_example "the package" "$extension"
example Python /usr/bin/python3 "$PWD/examples/python.py" "$extension"
cmake_example find_package examples/c -DCMAKE_PREFIX_PATH="$work/root/usr"
read -ra flags < <(pkg-config --cflags --libs firecrest)
cc -Wall -Wextra -Werror examples/c/main.c -o "$work/example" "${flags[@]}"
example "C with pkg-config" "$work/example"

need_npm
if (($(node -p 'parseInt(process.versions.node)') < 20)); then
  say "Skipping the Node example: better-sqlite3 needs Node.js 20"
else
  # Compiled here, against the headers that came with Node.js.
  modules=$(npm_config_build_from_source=true \
    npm_config_nodedir=$(node -p 'path.resolve(process.execPath, "../..")') \
    npm_module "$better_sqlite3")
  example Node env NODE_PATH="$modules" node "$PWD/examples/node.js" "$extension"
fi

say "Building from a git URL"
snapshot=(git --git-dir="$work/firecrest.git" --work-tree=.)
git init --quiet --bare --initial-branch=main "$work/firecrest.git"
"${snapshot[@]}" add --all
"${snapshot[@]}" -c user.name=test -c user.email=test commit --quiet --message=Snapshot
cmake_example FetchContent tests/packaging/fetch -DCMAKE_BUILD_TYPE=None \
  -DFIRECREST_URL="file://$work/firecrest.git"
shell_example FetchContent "$work/FetchContent/_deps/firecrest-build/firecrest.so"
