#!/usr/bin/env bash
# usage: tools/order_start_up.sh [BUILD_FOLDER]
# Rewrites start_up_order.ld, which has the linker put the functions of a short run side by side.
# A list that is out of date costs a few page faults and nothing else. Needs Valgrind.
set -euo pipefail
tools=$(dirname "$(readlink -f "$0")")
cd "${1:-$tools/../build}"
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

valgrind --tool=callgrind --demangle=no --compress-strings=no --log-file="$scratch/log" \
    --callgrind-out-file="$scratch/calls" ./turbo86 --engine interp mandel.com </dev/null >/dev/null
sed -nE "s/^fn=([^']*).*/\1/p" "$scratch/calls" >"$scratch/called"
nm turbo86 | grep -iE ' [tw] ' >"$scratch/symbols"

{
    echo '/* Written by order_start_up.sh. */'
    echo 'SECTIONS { .text.start_up : {'
    echo '*(.text.startup .text.startup.*) *crt1.o(.text) *crtbegin.o(.text) *libgcc.a:_*(.text)'
    # A constructor has two names, and its section is called after only one of them.
    awk 'FNR == 1 { ++file }
         file == 1 { called[$1] }
         file == 2 && $3 in called { addresses[$1] }
         file == 3 && $1 in addresses { print "*(.text." $3 ")" }' \
        "$scratch/called" "$scratch/symbols" "$scratch/symbols" | LC_ALL=C sort -u
    echo '} } INSERT BEFORE .text;'
} >"$tools/start_up_order.ld"
