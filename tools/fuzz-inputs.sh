#!/usr/bin/env bash
# usage: tools/fuzz-inputs.sh SECONDS [TARGET...]
# Runs libFuzzer with the sanitizers on each target for that long, by default on every parser. The
# corpus of each grows in build/libfuzzer/corpus, and an input that does harm is saved beside it.
set -euo pipefail
# shellcheck source=tools/setup.sh
source "$(dirname "$(readlink -f "$0")")/setup.sh"

[[ ${1-} =~ ^[1-9][0-9]*$ ]] || fail "usage: tools/fuzz-inputs.sh SECONDS [TARGET...]"
seconds=$1
shift

install_missing "${build_packages[@]}" clang libclang-rt-dev llvm
folder=$root/build/libfuzzer
CC=clang CXX=clang++ configure "$folder" -DTURBO86_LIBFUZZER=ON
cmake --build "$folder" --parallel "$(nproc)" --target guided_inputs >&2

if (($# == 0)); then
    mapfile -t parsers < <("$folder/guided_inputs" --parsers)
    set -- "${parsers[@]}"
fi

# Memory that is held back must be touched anew, which would take most of the time.
export ASAN_OPTIONS=quarantine_size_mb=16:malloc_context_size=4:${ASAN_OPTIONS-}

status=0
for target; do
    mkdir -p "$folder/corpus/$target"
    log=$folder/corpus/$target.log
    if "$folder/guided_inputs" "--$target" "$folder/corpus/$target" -max_total_time="$seconds" \
        -timeout=20 -max_len=8192 -artifact_prefix="$folder/corpus/$target-" 2>"$log"; then
        echo "$target: $(grep '^Done' "$log"), no finding"
    else
        echo "$target: failed; see $log"
        status=1
    fi
done
exit "$status"
