#!/usr/bin/env bash
# usage: tools/compare.sh [WORKLOAD...]
# Times the workloads of compare/workloads.inc on the host CPU, under turbo86, and under whichever
# of DOSBox and QEMU is installed. RUNS (3) is how often; TURBO86 names a command that is built.
set -euo pipefail
# shellcheck source=tools/setup.sh
source "$(dirname "$(readlink -f "$0")")/setup.sh"
export LC_ALL=C

sources=$root/tools/compare
runs=${RUNS:-3}
patience=300
[[ $runs =~ ^[1-9][0-9]*$ ]] || fail "RUNS must be a positive number, not '$runs'"
mapfile -t known < <(sed -n '/_nothing/d; s/^%macro workload_\(.*\) 0$/\1/p' "$sources/workloads.inc")
(($#)) || set -- "${known[@]}"
for workload; do
    printf '%s\n' "${known[@]}" | grep -qxFe "$workload" ||
        fail "there is no workload '$workload'; there are: ${known[*]}"
done

if [[ -z ${TURBO86:-} ]]; then
    install_missing "${build_packages[@]}"
    build turbo86
fi
turbo86=$(realpath -e "${TURBO86:-$root/build/turbo86}" 2>/dev/null) || fail "there is no $TURBO86"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

cat >dosbox.conf <<END
[sdl]
output=surface
[cpu]
core=dynamic
cycles=max
[mixer]
nosound=true
[midi]
mididevice=none
[autoexec]
mount c .
c:
WORK.COM > SUM
exit
END

# Each of these leaves the checksum in the file SUM.
limited() { timeout --foreground "$patience" "$@"; }
run_host() { limited ./host >SUM; }
run_turbo86() { limited "$turbo86" WORK.COM >SUM; }
run_DOSBox() { SDL_VIDEODRIVER=dummy SDL_AUDIODRIVER=dummy limited dosbox -conf dosbox.conf; }
run_QEMU() {
    limited qemu-system-i386 -accel tcg -nodefaults -display none -no-reboot -debugcon file:SUM \
        -device isa-debug-exit,iobase=0xf4 -drive file=boot.img,format=raw,if=floppy
}

runners=(host turbo86)
absent=()
if command -v dosbox >/dev/null; then runners+=(DOSBox); else absent+=(dosbox); fi
if command -v qemu-system-i386 >/dev/null; then runners+=(QEMU); else absent+=(qemu-system-x86); fi

assemble() {
    local nasm=(nasm -Werror "-I$sources/" "-DWORKLOAD=workload_$1" "$sources/program.asm")
    "${nasm[@]}" -DFORM=dos -o WORK.COM
    "${nasm[@]}" -DFORM=boot -o boot.img
    truncate -s 1440K boot.img
    "${nasm[@]}" -DFORM=host -f elf64 -o host.o
    ld -o host host.o
}

# measure WORKLOAD: prints its name and each runner's least CPU time in ms, or "failed" for one whose
# checksum is not the host's. The runners take turns, so that a change of load meets them all.
measure() {
    local TIMEFORMAT='%3U %3S' runner run expected user system spent
    local -A least=()
    assemble "$1"
    expected=$(./host)
    for ((run = 0; run < runs; ++run)); do
        for runner in "${runners[@]}"; do
            [[ ${least[$runner]:-} != failed ]] || continue
            rm -f SUM
            { time "run_$runner" </dev/null &>log || true; } 2>seconds
            read -r user system <seconds
            spent=$((10#${user/./} + 10#${system/./}))
            if [[ $(cat SUM 2>/dev/null) != "$expected" ]]; then
                echo "$runner did not give the host's result for $1. $(tail -n 1 log)" >&2
                least[$runner]=failed
            elif ((spent < ${least[$runner]:-spent + 1})); then
                least[$runner]=$spent
            fi
        done
    done
    printf '%s' "$1"
    for runner in "${runners[@]}"; do printf ' %s' "${least[$runner]}"; done
    echo
}

for workload in nothing "$@"; do
    echo "Timing $workload" >&2
    measure "$workload"
done >milliseconds

awk -v names="${runners[*]}" '
    function row(title, cells,    i) {
        printf "%-15s", title
        for (i = 2; i <= columns; ++i) printf "%18s", cells[i]
        print ""
    }
    BEGIN { columns = split("workload " names, cells); row("workload", cells) }
    NR == 1 { split($0, start_up); next }
    {
        for (i = 2; i <= columns; ++i) {
            spent = $i - start_up[i]
            ratio = spent / ($2 - start_up[2])
            if ($i == "failed") { failed[i] = 1; cells[i] = $i; continue }
            cells[i] = sprintf("%d ms %6.2fx", spent, ratio)
            logs[i] += log(ratio)
        }
        row($1, cells)
    }
    END {
        for (i = 2; i <= columns; ++i)
            cells[i] = failed[i] ? "-" : sprintf("%.2fx", exp(logs[i] / (NR - 1)))
        row("geometric mean", cells)
        for (i = 2; i <= columns; ++i) cells[i] = start_up[i] (start_up[i] == "failed" ? "" : " ms")
        row("start-up", cells)
    }' milliseconds

cat <<END

CPU time, the least of $runs, without start-up, on$(sed -n '/^model name/{s/^[^:]*://p;q}' /proc/cpuinfo).
The guests run flat 32-bit code. The host runs the same instructions assembled as 64-bit code, with
32-bit addresses and no stack, since not every host can run 32-bit code. Each result is checked
against the host's. DOSBox has core=dynamic and cycles=max, and QEMU uses TCG.
END
((${#absent[@]} == 0)) || echo "To compare with more, install: ${absent[*]}"
! grep -qw failed milliseconds
