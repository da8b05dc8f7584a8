#!/usr/bin/env bash
# usage: tools/run.sh [ARG...]
# Builds build/turbo86 and runs it in the current folder. Without arguments it runs the example.
set -euo pipefail
# shellcheck source=tools/setup.sh
source "$(dirname "$(readlink -f "$0")")/setup.sh"

install_missing "${build_packages[@]}"
build turbo86 example
(($#)) || set -- "$root/build/mandel.com"
exec "$root/build/turbo86" "$@"
