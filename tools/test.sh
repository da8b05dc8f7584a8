#!/usr/bin/env bash
# usage: tools/test.sh [CTEST_OPTION...]
# Builds everything and runs the tests. `-R PATTERN` picks some.
set -euo pipefail
# shellcheck source=tools/setup.sh
source "$(dirname "$(readlink -f "$0")")/setup.sh"

install_missing "${build_packages[@]}"
build all
export XDG_CACHE_HOME=$root/build/cache # The tests leave the user's translation cache alone.
exec ctest --test-dir "$root/build" --parallel "$(nproc)" --output-on-failure --no-tests=error \
    --timeout 300 "$@"
