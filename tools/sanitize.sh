#!/usr/bin/env bash
# usage: tools/sanitize.sh [CTEST_OPTION...]
# Runs the tests under AddressSanitizer and UBSan, in build/sanitize.
set -euo pipefail
# shellcheck source=tools/setup.sh
source "$(dirname "$(readlink -f "$0")")/setup.sh"

install_missing "${build_packages[@]}"
folder=$root/build/sanitize
configure "$folder" -DTURBO86_SANITIZE=ON
cmake --build "$folder" --parallel "$(nproc)"
exec ctest --test-dir "$folder" --parallel "$(nproc)" --output-on-failure --no-tests=error \
    --timeout 900 "$@"
