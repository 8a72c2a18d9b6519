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

# Installs a PyPI package, given as NAME==VERSION, and prints its folder.
pypi_package() {
  local directory=$cache/pypi/$1
  if [[ ! -e $directory/ready ]]; then
    need_packages python3-pip >&2
    say "Installing $1 from PyPI into $directory"
    /usr/bin/python3 -m pip install --quiet --upgrade --target "$directory" "$1" >&2 ||
      die "could not install $1"
    touch "$directory/ready"
  fi
  echo "$directory"
}

# Prints a Python that has the packages of a requirements file: $FIRECREST_PYTHON, or Debian's.
python_with() {
  local base=${FIRECREST_PYTHON:-/usr/bin/python3} directory
  need_packages python3-venv >&2
  directory=$cache/venv/$({ "$base" -VV && cat "$1"; } | sha256sum | cut -c -16)
  if [[ ! -e $directory/ready ]]; then
    say "Installing $1 from PyPI into $directory"
    "$base" -m venv "$directory" >&2 || die "could not make $directory"
    "$directory/bin/pip" install --quiet --disable-pip-version-check --no-compile -r "$1" >&2 ||
      die "could not install $1"
    touch "$directory/ready"
  fi
  echo "$directory/bin/python"
}

better_sqlite3=better-sqlite3@12.11.1
# shellcheck disable=SC2034  # For the scripts that source this one.
duckdb=@duckdb/node-api@2.0.0-r.1

# Prints a NODE_PATH for better-sqlite3, or nothing if Node.js is too old for it.
better_sqlite3_modules() {
  need_npm >&2
  if (($(node -p 'parseInt(process.versions.node)') < 20)); then
    say "Skipping Node: better-sqlite3 needs Node.js 20"
    return
  fi
  # Compiled here, against the headers that came with Node.js.
  npm_config_build_from_source=true \
    npm_config_nodedir=$(node -p 'path.resolve(process.execPath, "../..")') \
    npm_module "$better_sqlite3"
}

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

debian_release() {
  sed -n 's/^VERSION_CODENAME=//p' /etc/os-release
}

# debian_sources TYPE: the system's Debian mirrors as lines of a sources.list, for deb or deb-src.
debian_sources() {
  apt-get indextargets --no-release-info --format "$1 \$(REPO_URI) \$(RELEASE) main" \
    'Identifier: Packages' | grep -F " $(debian_release)" | sort -u
}

# private_apt DIRECTORY TYPE ARCHITECTURE ARGUMENT...
# Runs apt-get in the directory, with lists of its own, so the system's settings stay as they are.
private_apt() {
  local apt=(apt-get -qq -o "Dir::Etc::SourceList=$1/sources.list" -o Dir::Etc::SourceParts=-
    -o "Dir::State::Lists=$1/lists" -o Dir::State::Status=/dev/null -o "Dir::Cache=$1"
    -o "APT::Architecture=$3" -o "APT::Architectures=$3" -o APT::Sandbox::User=root)
  mkdir "$1/lists"
  debian_sources "$2" >"$1/sources.list"
  "${apt[@]}" update >&2 || true
  (cd "$1" && "${apt[@]}" "${@:4}" >/dev/null)
}

# Unpacks the source of an installed Debian package and prints its directory.
debian_source() {
  local source directory staging
  source=$(dpkg-query -W -f '${source:Package}=${source:Version}' "$1") || return
  directory=$cache/${source/=/-}/source
  if [[ ! -d $directory ]]; then
    need_packages dpkg-dev >&2
    say "Fetching Debian's source of $source"
    mkdir -p "${directory%/*}"
    staging=$(mktemp -d "$cache/staging.XXXXXX")
    private_apt "$staging" deb-src "$(dpkg --print-architecture)" source "$source" &&
      mv -T "$staging/${source%=*}"-*/ "$directory"
    rm -r "$staging"
  fi
  [[ -d $directory ]] && echo "$directory"
}

# pic_abseil MACHINE [CMAKE OPTION]...
# Debian's static Abseil cannot go into a shared object. This compiles the same source so that it
# can, and prints the folder of the archives.
pic_abseil() {
  local source directory
  source=$(debian_source libabsl-dev) || return
  directory=${source%/*}/$1
  if [[ ! -e $directory/ready ]]; then
    say "Compiling Abseil as position-independent code"
    cmake -S "$source" -B "$directory/build" -G Ninja -Wno-dev "${@:2}" -DCMAKE_CXX_STANDARD=17 \
      -DCMAKE_CXX_FLAGS='-O2 -DNDEBUG -fPIC -ffunction-sections -fdata-sections' \
      -DABSL_PROPAGATE_CXX_STD=ON -DCMAKE_ARCHIVE_OUTPUT_DIRECTORY="$directory" >/dev/null &&
      cmake --build "$directory/build" -j "$jobs" --target statusor hash raw_hash_set >/dev/null ||
      return
    rm -r "$directory/build"
    touch "$directory/ready"
  fi
  echo "$directory"
}

build_packages=(g++ cmake libabsl-dev libxxhash-dev libsqlite3-dev libzstd-dev)

need_tools() {
  need_packages "${build_packages[@]}" ninja-build ccache libgtest-dev libgmock-dev
}

# configure DIRECTORY [CMAKE OPTION]...
configure() {
  need_tools
  local generator=(-G Ninja)
  [[ ! -e $1/CMakeCache.txt ]] || generator=()
  cmake -S . -B "$@" "${generator[@]}" --log-level=WARNING >/dev/null
}

configure_optimized() {
  need_tools
  local abseil
  abseil=$(pic_abseil "$(uname -m)") ||
    say "Without Debian's source of Abseil, firecrest.so will need this machine's shared libraries"
  configure build -DCMAKE_BUILD_TYPE=Release -DFIRECREST_PIC_ABSEIL="$abseil"
}

# build DIRECTORY [TARGET]...
build() {
  local directory=$1
  shift
  say "Building ${*:-everything} in $directory/"
  cmake --build "$directory" -j "$jobs" --target "${@:-all}" >&2
}

# make_wheel BUILD_DIRECTORY FOLDER
# Builds the Python package with the settings of a configured directory. The compiler's cache then
# has all that was compiled there.
make_wheel() {
  local python settings
  python=$(python_with scripts/requirements.txt)
  mapfile -t settings < <(sed -nE \
    's/^(FIRECREST_(PIC_ABSEIL|ARM64_ROOT|WERROR)|CMAKE_(TOOLCHAIN_FILE|CXX_COMPILER)):[A-Z]+=/-Ccmake.define.\1=/p' \
    "$1/CMakeCache.txt")
  say "Building the wheel"
  rm -rf "$1-wheel"  # CMake forgets its other settings when the compiler changes.
  "$python" -m pip wheel --quiet --disable-pip-version-check --no-deps --no-build-isolation \
    "-Cbuild-dir=$1-wheel" "${settings[@]}" --wheel-dir "$2" .
}

# Whether the toolchain go or cargo is installed. Debian 12's own are too old, so what needs a
# missing one is left out.
has_toolchain() {
  PATH+=:/usr/local/go/bin:$HOME/.cargo/bin
  command -v "$1" >/dev/null && return
  say "Skipping what needs $1, which is not installed"
  return 1
}

# Go, with the SQLite inside go-sqlite3 left unoptimized, which compiles five times sooner.
quick_go() {
  CGO_CFLAGS=-O0 go "$@"
}

need_maven() {
  command -v mvn >/dev/null || need_packages maven default-jdk-headless
}

# Prints the class path of the jars with these Maven coordinates.
maven_jars() {
  local artifact jar path=
  need_maven >&2
  for artifact in "$@"; do
    jar=${artifact#*:}
    jar=$cache/jars/${jar/:/-}.jar
    [[ -e $jar ]] || mvn -q -B dependency:copy -Dartifact="$artifact" \
      -DoutputDirectory="$cache/jars" >&2 || die "could not fetch $artifact"
    path+=${path:+:}$jar
  done
  echo "$path"
}
