#!/usr/bin/env bash
# usage: install_test.sh BUILD_FOLDER
# Installs, moves the installation elsewhere, and uses each thing in it.
set -euo pipefail
trap 'echo "failed at line $LINENO: $BASH_COMMAND"' ERR
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cmake --install "$1" --prefix "$scratch/first" >/dev/null
cd "$scratch"
mv first prefix
examples=prefix/share/turbo86/examples
PATH=$scratch/prefix/bin:$PATH

turbo86 $examples/mandel.com >picture </dev/null
grep -q '@@@@@@@@' picture
# With closed streams, the output goes nowhere, and not into a file that is opened later.
turbo86 --stats stats.json $examples/mandel.com <&- >&-
[[ $(head -c 1 stats.json) == '{' ]]

cmake -S $examples/embed -B embed -DCMAKE_PREFIX_PATH="$scratch/prefix" >/dev/null
cmake --build embed
embed/embed $examples/mandel.com >embedded
{ echo '12 squared is 144'; cat picture; } | cmp - embedded

grep -qF '\fB\-\-timeout SECONDS\fR' prefix/share/man/man1/turbo86.1
grep -qx '.SH PROFILE' prefix/share/man/man1/turbo86.1

# shellcheck source=cmake/package/completion.bash
source prefix/share/bash-completion/completions/turbo86
completions() {
    COMP_WORDS=(turbo86 "$@")
    COMP_CWORD=$#
    _turbo86 turbo86 "${!#}" || true
    echo "${COMPREPLY[*]-}"
}
[[ $(completions prof) == profile ]]
[[ $(completions --determ) == --deterministic ]]
[[ $(completions profile --callg) == --callgrind ]]
[[ $(completions diff --determ) == --deterministic ]]
[[ $(completions --display te) == terminal ]]
[[ $(completions --deterministic --engine '') == 'jit interp' ]]
[[ $(completions --timeout 5 pict) == picture ]]
[[ $(completions fuzz --conf) == --config ]]
[[ $(completions --start p) == prefix ]]
[[ $(completions GAME.EXE --determ) == '' ]]

for verb in run diff profile fuzz conform; do turbo86 $verb --help; done |
    grep -oE '^  --[a-z0-9-]+' | while read -r option; do
    grep -qE -- "\`${option}[\` ]" prefix/share/doc/turbo86/docs/command-line.md ||
        { echo "docs/command-line.md lacks $option"; false; }
done
