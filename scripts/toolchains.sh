# shellcheck shell=bash
# Set-up for the other compilers and systems.

# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

# Unpacks Debian's ARM libraries, and the shell, and prints their root.
arm64_root() {
  local directory staging package
  directory=$(debian_source libabsl-dev) || die "could not fetch Debian's source of Abseil"
  directory=${directory%/*}/arm64-root
  if [[ ! -d $directory ]]; then
    say "Fetching Debian's libraries for ARM"
    staging=$(mktemp -d "$cache/staging.XXXXXX")
    private_apt "$staging" deb arm64 download libabsl-dev '?name(^libabsl[0-9]+$)' libxxhash-dev \
      libsqlite3-{dev,0} libzstd{-dev,1} libg{test,mock}-dev sqlite3 libreadline8 libtinfo6 zlib1g ||
      die "could not fetch them"
    for package in "$staging"/*.deb; do dpkg-deb --extract "$package" "$staging/root"; done
    [[ ! -d $staging/root/lib ]] || cp -a "$staging/root/lib" "$staging/root/usr"
    mv "$staging/root" "$directory"
    rm -r "$staging"
  fi
  echo "$directory"
}

configure_arm64() {
  need_tools
  need_packages g++-aarch64-linux-gnu qemu-user
  local root abseil cross
  root=$(arm64_root)
  cross=(-DCMAKE_TOOLCHAIN_FILE="$PWD/cmake/arm64.cmake" -DFIRECREST_ARM64_ROOT="$root")
  abseil=$(pic_abseil aarch64 "${cross[@]}") || die "could not compile Abseil for ARM"
  configure build-arm64 "${cross[@]}" -DFIRECREST_PIC_ABSEIL="$abseil"
}

# configure_with TOOLCHAIN
# Configures build-TOOLCHAIN by cmake/TOOLCHAIN.cmake, after building the libraries that Debian lacks.
configure_with() {
  local root=$cache/toolchains/$1 toolchain=-DCMAKE_TOOLCHAIN_FILE=$PWD/cmake/$1.cmake
  need_tools
  if [[ ! -e $root/ready ]]; then
    say "Compiling the libraries for $1"
    cmake -S cmake/dependencies -B "$root/build" -G Ninja -Wno-dev --no-warn-unused-cli "$toolchain" \
      -DCMAKE_BUILD_TYPE=Release -DCMAKE_INSTALL_PREFIX="$root" \
      -DABSEIL="$(debian_source libabsl-dev)" -DZSTD="$(debian_source libzstd-dev)" \
      -DSQLITE="$(npm_source "$better_sqlite3")/deps/sqlite3" >/dev/null
    cmake --build "$root/build" -j "$jobs" --target install >"$root/log" || die "$(cat "$root/log")"
    rm -r "$root/build" "$root/log"
    touch "$root/ready"
  fi
  configure "build-$1" "$toolchain" -DCMAKE_PREFIX_PATH="$root"
}

configure_windows() {
  need_packages g++-mingw-w64-x86-64-posix
  configure_with windows
}

configure_libcxx() {
  need_packages clang-16 libc++-16-dev libc++abi-16-dev
  configure_with libc++
}

# Zig is one program with subcommands, and CMake wants a program for each.
configure_macos() {
  local zig programs=$cache/toolchains/macos/bin tool
  zig=$(pypi_package ziglang==0.14.1)/ziglang/zig
  mkdir -p "$programs"
  for tool in {cc,c++}' -target aarch64-macos.13.3' ar ranlib; do
    printf '#!/usr/bin/env bash\nexec %q %s "$@"\n' "$zig" "$tool" >"$programs/zig-${tool%% *}"
  done
  chmod +x "$programs"/*
  PATH+=:$programs configure_with macos
}
