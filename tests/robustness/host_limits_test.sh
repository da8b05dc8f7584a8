#!/usr/bin/env bash
# usage: host_limits_test.sh BUILD_FOLDER address-space|file-size|open-files
# A program runs under a limit of the host's, or is told of it.
set -euo pipefail
trap 'echo "failed at line $LINENO: $BASH_COMMAND"' ERR
PATH=$1:$PATH
program=$1/mandel.com
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
turbo86 "$program" >expected

case $2 in
address-space)
    (ulimit -v $((2 * 1024 * 1024)) && turbo86 "$program" >out 2>err)
    cmp out expected
    [[ $(<err) == 'turbo86: the host refused '*' of address space'*'interpreting instead'* ]]
    (($(wc -l <err) == 1))
    # Below what the default RAM needs, the guest gets less. Large stacks are not for our threads.
    for mib in 160 200 256 280 320 400; do
        (ulimit -s "$(ulimit -Hs)" -v $((mib * 1024)) && turbo86 "$program" >out 2>err)
        cmp out expected
    done
    (ulimit -v $((64 * 1024)) && ! turbo86 "$program" >out 2>err)
    [[ ! -s out && $(<err) == *'ulimit -v'* ]]
    ;;
file-size)
    (ulimit -f 16 && turbo86 --stats stats.json "$program" >out 2>err)
    cmp out expected
    [[ ! -s err ]]
    grep -qE '"translated_instructions": *[1-9]' stats.json
    head -c 20000 /dev/zero >large
    (ulimit -f 16 && ! turbo86 COPY LARGE COPIED >out 2>err)
    grep -q 'Insufficient disk space' err
    ;;
open-files)
    echo '@call t <t.bat' >t.bat
    (ulimit -n 30 && ! turbo86 T 2>err)
    grep -q 'Too many open files' err
    ;;
esac
