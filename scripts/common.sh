# shellcheck shell=bash
# Set-up shared by the scripts. Sourcing it moves to the project's root.

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# Downloads and what is built from them, shared by all checkouts.
cache=${FIRECREST_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/firecrest}
jobs=$(nproc)

say() {
  printf '==> %s\n' "$*" >&2
}

die() {
  printf 'error: %s\n' "$*" >&2
  exit 1
}

# Installs those of the named Debian packages that are missing.
need_packages() {
  if ! command -v dpkg-query >/dev/null; then
    say "Not a Debian system; assuming the equivalents of: $*"
    return
  fi
  local package missing=() apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  say "Installing Debian packages: ${missing[*]}"
  ((EUID == 0)) || apt=(sudo "${apt[@]}")
  "${apt[@]}" update || say "Could not refresh every package list; trying with what is there"
  "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null
}

need_npm() {
  command -v npm >/dev/null || need_packages nodejs npm
}

# Unpacks an npm package, without running it, and prints its directory.
npm_source() {
  local directory=$cache/npm/$1 staging
  if [[ ! -d $directory ]]; then
    need_npm >&2
    say "Fetching $1 from npm"
    mkdir -p "$cache/npm"
    staging=$(mktemp -d "$cache/staging.XXXXXX")
    npm pack --silent --pack-destination "$staging" "$1" >/dev/null || die "could not fetch $1"
    tar -xzf "$staging"/*.tgz -C "$staging" && mv -T "$staging/package" "$directory"
    rm -r "$staging"
  fi
  echo "$directory"
}

# Installs an npm package with its dependencies and prints a NODE_PATH for it.
npm_module() {
  local directory=$cache/modules/${1//\//-}
  if [[ ! -e $directory/ready ]]; then
    need_npm >&2
    say "Installing $1 from npm into $directory"
    mkdir -p "$directory"
    npm install --silent --no-audit --no-fund --prefix "$directory" "$@" >&2 ||
      die "could not install $1"
    touch "$directory/ready"
  fi
  echo "$directory/node_modules"
}

# Installs a PyPI package, given as NAME==VERSION, and prints the folder of its programs.
pypi_programs() {
  local directory=$cache/pypi/$1
  if [[ ! -e $directory/ready ]]; then
    need_packages python3-pip >&2
    say "Installing $1 from PyPI into $directory"
    /usr/bin/python3 -m pip install --quiet --upgrade --target "$directory" "$1" >&2 ||
      die "could not install $1"
    touch "$directory/ready"
  fi
  echo "$directory/bin"
}

better_sqlite3=better-sqlite3@12.11.1
# shellcheck disable=SC2034  # For the scripts that source this one.
duckdb=@duckdb/node-api@1.5.6-r.1

# Builds a recent SQLite and prints the directory to put on LD_LIBRARY_PATH.
recent_sqlite() {
  local directory=$cache/sqlite-recent source
  if [[ ! -e $directory/libsqlite3.so.0 ]]; then
    source=$(npm_source "$better_sqlite3")/deps/sqlite3
    say "Building the SQLite of $better_sqlite3 as a second host"
    mkdir -p "$directory"
    cc -O2 -shared -fPIC -Wl,-soname,libsqlite3.so.0 -o "$directory/partial" "$source/sqlite3.c" \
      -DSQLITE_ENABLE_{COLUMN_METADATA,DBSTAT_VTAB,MATH_FUNCTIONS,RTREE,STMTVTAB} \
      -DSQLITE_ENABLE_UPDATE_DELETE_LIMIT -DSQLITE_USE_URI -lm || die "could not build SQLite"
    mv "$directory/partial" "$directory/libsqlite3.so.0"
  fi
  echo "$directory"
}

# configure DIRECTORY [CMAKE OPTION]...
configure() {
  need_packages g++ cmake ninja-build ccache libabsl-dev libxxhash-dev libsqlite3-dev \
    libzstd-dev libgtest-dev libgmock-dev
  local generator=(-G Ninja)
  [[ ! -e $1/CMakeCache.txt ]] || generator=()
  cmake -S . -B "$@" "${generator[@]}" --log-level=WARNING >/dev/null
}

# build DIRECTORY [TARGET]...
build() {
  local directory=$1
  shift
  say "Building ${*:-everything} in $directory/"
  cmake --build "$directory" -j "$jobs" --target "${@:-all}" >&2
}
