#!/bin/sh
# Rebuilds images/ with the fr30-elf tools on the PATH. Usage: build.sh COMMAND..., where COMMAND runs an fr80 that is
# trusted, such as the last release. Results depend on timing, so they come from its interpreter.
set -eu
cd "$(dirname "$0")"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
node ../../../dist/cli.cjs chip --header >"$scratch/mb91660.h"

printf 'file\toutput\tcycles\n' >images/expected.tsv
for source in *.c; do
  [ "$source" = board.c ] && continue
  image=images/${source%.c}.elf
  fr30-elf-gcc -O2 -Wall -ffreestanding -fno-tree-loop-distribute-patterns -nostdlib -I"$scratch" -T ../harness/chip.ld \
    -Wl,--nmagic,--no-warn-rwx-segments ../harness/main.s board.c "$source" -o "$image"
  chmod a-x "$image"
  output=$("$@" run "$image" --engine interp --strict --stats-json "$scratch/stats.json")
  cycles=$(node -p "require('$scratch/stats.json').cycles")
  printf '%s\t%s\t%s\n' "${image#images/}" "$output" "$cycles" >>images/expected.tsv
done
