# Shared by the scripts that work in a fresh Debian. They need root's rights.

[ "$(id -u)" = 0 ] || {
    echo "This script makes a Debian root and enters it. Run it with sudo." >&2
    exit 2
}
install_packages root

# make_root FOLDER SUITE [PACKAGES,...] makes the least Debian that there is, unless it stands there.
make_root() {
    [ -f "$1/.complete" ] && return 0
    rm -rf "$1"
    debootstrap --variant=minbase ${3:+--include="$3"} "$2" "$1" >"$1.log" 2>&1 && rm "$1.log" || {
        tail "$1.log" >&2
        exit 3
    }
    cp /etc/hosts "$1/etc/hosts"
    touch "$1/.complete"
}

# in_root FOLDER COMMAND... runs it there, with none of this environment. The mounts are the
# command's own and end with it, so the folder is always safe to delete.
in_root() {
    unshare --mount sh -c 'mount -t proc proc "$0/proc" && mount --rbind /dev "$0/dev" &&
        exec chroot "$0" env -i HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin:/sbin:/bin "$@"' "$@"
}
