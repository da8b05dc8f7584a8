# shellcheck shell=bash
# Shared by the scripts beside it. All that it prints goes to standard error.

root=$(cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.." && pwd)

# shellcheck disable=SC2034 # The scripts use it.
build_packages=(
    g++ cmake ninja-build nasm pkgconf python3 seabios
    libasmjit-dev libzydis-dev libzycore-dev libfmt-dev nlohmann-json3-dev
    libtomlplusplus-dev libutfcpp-dev libsdl2-dev libadplug-dev libpng-dev zlib1g-dev libxxhash-dev
    libgtest-dev libgmock-dev libbenchmark-dev
    dpkg-dev file
)

fail() {
    echo "${0##*/}: $*" >&2
    exit 125
}

# install_missing PACKAGE...: without dpkg, CMake names what is missing.
install_missing() {
    command -v dpkg-query >/dev/null || return 0
    local installed package missing=() as_root=()
    installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' "$@" 2>/dev/null || true)
    for package in "$@"; do
        grep -qxF "installed $package" <<<"$installed" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0

    if ((EUID != 0)); then
        command -v sudo >/dev/null || fail "as root, run: apt-get install ${missing[*]}"
        as_root=(sudo)
    fi
    echo "Installing ${missing[*]}" >&2
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
    # A broken third-party source fails the update, but need not stop the installation.
    "${apt[@]}" update >&2 </dev/null || true
    "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >&2 </dev/null ||
        fail "could not install ${missing[*]}"
}

# configure FOLDER [CMAKE_OPTION...]: silent unless it fails.
configure() {
    local folder=$1 generator=() log
    shift
    if [[ ! -f $folder/CMakeCache.txt ]] && command -v ninja >/dev/null; then
        generator=(-G Ninja)
    fi
    log=$(cmake -S "$root" -B "$folder" "${generator[@]}" "$@" 2>&1 </dev/null) ||
        fail "CMake failed:"$'\n'"$log"
}

# build TARGET...: in build/, and silent if there is nothing to do.
build() {
    mkdir -p "$root/build"
    (
        flock 9 # Several runs may start at once, as under make -j.
        if [[ ! -f $root/build/build.ninja && ! -f $root/build/Makefile ]]; then
            echo "Building turbo86; the first time takes a few minutes." >&2
            configure "$root/build"
        fi
        cmake --build "$root/build" --parallel "$(nproc)" --target "$@" 2>&1 </dev/null |
            sed -u '/Re-checking globbed directories/d; /^ninja: no work to do/d' >&2
    ) 9>"$root/build/.lock" || fail "the build failed"
}
