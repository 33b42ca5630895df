#!/usr/bin/env bash
# Builds binutils, GCC 12 and newlib for fr30-elf, whose code the FR80 runs, from Debian 12's source packages.
# It takes about a quarter of an hour on two cores. The result needs only libmpc3 to run.
#
#     bash build-toolchain.sh ~/fr30-elf && export PATH=~/fr30-elf/bin:$PATH
#
# On another system, run it in a container of Debian 12, and build the firmware there too.
set -euo pipefail

fail() {
  echo "build-toolchain.sh: $*" >&2
  exit 1
}

install_packages() {
  local wanted=(binutils-source gcc-12-source newlib-source build-essential libgmp-dev libmpfr-dev libmpc-dev flex bison
    python3 xz-utils)
  local missing=() package sudo=()
  command -v apt-get >/dev/null || fail "this recipe needs Debian 12, or a container of it"
  for package in "${wanted[@]}"; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  ((EUID == 0)) || sudo=(sudo)
  "${sudo[@]}" apt-get update
  "${sudo[@]}" apt-get install -y --no-install-recommends "${missing[@]}"
}

unpack_sources() {
  local archive
  for archive in /usr/src/binutils/binutils-*.tar.xz /usr/src/gcc-12/gcc-12*.tar.xz /usr/src/newlib/newlib-*.tar.xz; do
    tar xf "$archive"
  done
}

# GCC 12 compiles "r1 = r1 + a large constant" as "ldi constant,r1; addn r1,r1", which breaks even puts(). When the source
# and the destination are one register, the constant has to go in the scratch register r0 instead.
fix_gcc() {
  python3 - gcc-12*/gcc/config/fr30/fr30.md <<'PATCH'
import sys
text = open(sys.argv[1]).read()
start = text.index('  "@', text.index('*addsi_for_reload'))
end = text.index('  [(set_attr "length"', start)
def templates(temp, other):
    return ", ".join(f'"ldi:{bits}\\t#%2, {temp}\\n\\taddn\\t{other}, %0"' for bits in (8, 20, 32))
body = f"""  {{
    static const char *const apart[] = {{ {templates("%0", "%1")} }};
    static const char *const same[] = {{ {templates("r0", "r0")} }};
    return (REGNO (operands[0]) == REGNO (operands[1]) ? same : apart)[which_alternative];
  }}
"""
open(sys.argv[1], "w").write(text[:start] + body + text[end:])
PATCH
}

make() { command make -j"$(nproc)" MAKEINFO=true "$@"; }

build_binutils() (
  mkdir build-binutils
  cd build-binutils
  ../binutils-*/configure --target=fr30-elf --prefix="$prefix" --disable-nls --disable-werror --disable-gprofng \
    --without-zstd --without-debuginfod CFLAGS=-O1
  make
  make install-strip
)

build_gcc() (
  mkdir build-gcc
  cd build-gcc
  ../gcc-12*/configure --target=fr30-elf --prefix="$prefix" --disable-nls --enable-languages=c --with-newlib \
    --without-headers --without-isl --without-zstd --disable-libssp --disable-lto --disable-gcov CFLAGS=-O1 CXXFLAGS=-O1
  make all-gcc
  # Debian removes GCC's manuals, so the install step that checks them has to be skipped.
  touch "$(echo ../gcc-12*/gcc/doc)/tm.texi" gcc/s-tm-texi
  make install-strip-gcc
  make all-target-libgcc
  make install-target-libgcc
)

build_newlib() (
  mkdir build-newlib
  cd build-newlib
  ../newlib-*/configure --target=fr30-elf --prefix="$prefix" --enable-newlib-io-long-long \
    --enable-newlib-io-c99-formats CFLAGS_FOR_TARGET=-O2
  make
  # libgloss installs into this folder without making it.
  mkdir -p "$prefix/fr30-elf/lib"
  make install
)

[[ $# == 1 && $1 != -* ]] || fail "give the folder to install into, as in: bash build-toolchain.sh ~/fr30-elf"
prefix=$(realpath -m "$1")
mkdir -p "$prefix"
export PATH=$prefix/bin:$PATH
install_packages

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unpack_sources
fix_gcc
build_binutils
build_gcc
build_newlib
echo "Done. To use it: export PATH=$prefix/bin:\$PATH"
