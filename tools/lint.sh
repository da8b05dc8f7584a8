#!/usr/bin/env bash
# usage: tools/lint.sh [TARGET...]
# Checks the format and runs clang-tidy, on the named CMake targets (such as `dos dos_test`) or on
# everything, and then the scripts too. Each target is one translation unit, so that a header is
# read once for each target rather than once for each file.
set -euo pipefail
# shellcheck source=tools/setup.sh
source "$(dirname "$(readlink -f "$0")")/setup.sh"
cd "$root"

install_missing "${build_packages[@]}" git clang-format clang-tidy shellcheck
folder=$root/build/lint
configure "$folder" -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0

tracked() { git ls-files --cached --others --exclude-standard -- "$@"; }

# units_of PATTERN: the translation units of the targets whose names match.
units_of() {
    sed -nE "s#.*CMakeFiles/(turbo86_)?($1)\.dir/.* -c (\\\\\")?([^\"\\\\]+)(\\\\\")?\",\$#\4#p" \
        "$folder/compile_commands.json"
}

units=()
for target in "${@:-[^/]+}"; do
    mapfile -t found < <(units_of "$target")
    ((${#found[@]})) || fail "there is no target named $target"
    units+=("${found[@]}")
done

if (($#)); then
    # The sources of these units, and the headers beside them.
    mapfile -t sources < <(sed -nE "s|^#include \"($root/.*)/[^/]*\.cpp\"|\1|p" "${units[@]}" |
        sort -u | while read -r place; do tracked ":(glob)$place/*.cpp" ":(glob)$place/*.h"; done)
else
    mapfile -t sources < <(tracked '*.cpp' '*.h')
fi

status=0
((${#sources[@]} == 0)) || clang-format --dry-run --Werror "${sources[@]}" || status=1
printf '%s\0' "${units[@]}" |
    xargs -0 -n 1 -P "${JOBS:-$(nproc)}" clang-tidy -p "$folder" --quiet \
        --config-file="$root/.clang-tidy" --extra-arg=-Wno-error 2>&1 |
    sed '/ warnings\? generated\.$/d' || status=1

if (($# == 0)); then
    mapfile -t scripts < <(tracked '*.sh' '*.bash' .ci/run)
    shellcheck --external-sources "${scripts[@]}" || status=1
    mapfile -t python < <(tracked '*.py')
    if ((${#python[@]})); then
        command -v mypy >/dev/null || install_missing mypy
        mypy --strict --cache-dir "$folder/mypy" "${python[@]}" || status=1
    fi
fi
exit "$status"
