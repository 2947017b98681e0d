# Shared by the scripts. All that it prints goes to standard error.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
packages_changed=false
# With relative paths in its keys, clones of the project share what ccache holds.
export CCACHE_BASEDIR=$root

# install_packages JOB... installs what packages.txt lists for those jobs and is missing.
install_packages() {
    # On another system, CMake names what it cannot find.
    command -v apt-get >/dev/null || return 0
    local wanted missing as_root=()
    wanted=$(awk -v jobs=" $* " 'index(jobs, " " $1 " ") {print $2}' "$root/scripts/packages.txt")
    missing=$(grep -vxFf <(dpkg-query -W -f '${db:Status-Status} ${Package}\n' $wanted 2>/dev/null |
        awk '$1 == "installed" {print $2}') <<<"$wanted") || return 0
    echo "Installing" $missing >&2
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
    # One unreachable source fails the update, though the packages may all be in the others.
    "${apt[@]}" update >&2 </dev/null || true
    "${apt[@]}" install -y --no-install-recommends $missing >&2 </dev/null || {
        echo "Cannot install these packages:" $missing >&2
        exit 3
    }
    packages_changed=true
}

# configure FOLDER [CMAKE OPTION]... takes the last -S as the source, and is silent unless it fails.
configure() {
    local folder=$root/$1 generator=() log
    shift
    [ -f "$folder/CMakeCache.txt" ] || generator=(-G Ninja)
    log=$(cmake -S "$root" -B "$folder" "${generator[@]}" "$@" 2>&1) || {
        echo "$log" >&2
        exit 3
    }
}

# build FOLDER TARGET shows progress only where something is compiled.
build() {
    (
        flock 9
        set -o pipefail
        cmake --build "$root/$1" --target "$2" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" |
            sed -u '/Re-checking globbed directories/d; /^ninja: no work to do/d'
    ) 9>"$root/$1/.lock" >&2 </dev/null || exit 3
}
