#!/usr/bin/env bash
# Installs the release files in a minimal Debian, which has no Abseil and no compiler. Then pip,
# npm and CMake each build from a git URL. It needs root, for chroot.

# shellcheck source=tests/packaging/common.sh
source "$(dirname "$0")/common.sh"

((EUID == 0)) || die "this test needs root"
need_packages mmdebstrap
modules=$(better_sqlite3_modules)
[[ $modules ]] || die "this test needs Node.js 20"

root=$work/root
inside() {
  env -i PATH=/usr/bin:/usr/sbin:/node/bin HOME=/tmp "$(command -v chroot)" "$root" "$@"
}

say "Making a minimal Debian"
debian_sources deb >"$work/sources.list"
mmdebstrap --quiet --variant=essential --include=libstdc++6,python3-venv,sqlite3 \
  "$(debian_release)" "$root" "$work/sources.list"
if find "$root" -name 'libabsl*' -o -name cc1plus | grep .; then die "it is not minimal"; fi
scripts/release "$root/dist"
cp -r examples "$root"

example "the copied firecrest.so" inside sqlite3 -bail -cmd '.load /dist/firecrest' <examples/shell.sql

inside python3 -m venv /venv
inside /venv/bin/pip install --quiet --no-index --find-links=/dist firecrest
example "the wheel" inside /venv/bin/python /examples/python.py
example "the wheel's launcher" inside /venv/bin/firecrest sqlite3 -bail <examples/shell.sql

# Debian 12's Node.js is too old, so this machine's goes in, with the better-sqlite3 built for it.
install -D "$(command -v node)" "$root/node/bin/node"
cp -rL "$(dirname "$(realpath "$(command -v npm)")")/.." "$root/node/npm"
cp -r "$modules" "$root/node_modules"
inside sh -c 'node /node/npm/bin/npm-cli.js install --silent --offline --prefix /examples /dist/*.tgz'
example "the tarball" inside node /examples/node.js

inside sh -c 'dpkg --install /dist/*.deb' >/dev/null
example "the Debian package" inside sqlite3 -bail -cmd '.load firecrest' <examples/shell.sql
example "the Debian package's launcher" inside firecrest sqlite3 -bail <examples/shell.sql

url=git+$(snapshot_url)
pip_examples git "$url"
npm_example git "$url"
cmake_example FetchContent tests/packaging/fetch -DCMAKE_BUILD_TYPE=None \
  -DFIRECREST_URL="${url#git+}"
shell_example FetchContent "$work/FetchContent/_deps/firecrest-build/firecrest.so"
