#!/bin/sh
# Usage: ensure-packages.sh [--check] GROUP...
# Installs what is missing from those groups of packages.txt. Without apt it only lists them.
# With --check it installs nothing, and fails with the command that would.
set -euf
[ -z "${MCRIG_SKIP_PACKAGES:-}" ] || exit 0

check=
[ "${1:-}" != --check ] || { check=1 && shift; }

wanted=$(for group in "$@"; do sed -n "s/^$group //p" "$(dirname "$0")/packages.txt"; done | xargs)
[ -n "$wanted" ] || exit 0

if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian or Ubuntu. mcrig needs your system's equivalents of: $wanted" >&2
    exit 0
fi

find_missing() {
    installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' | sed -n 's/^installed //p')
    missing=
    for package in $wanted; do
        name=${package%\?}
        if ! echo "$installed" | grep -qxF "$name" &&
            { [ "$name" = "$package" ] || apt-cache show "$name" >/dev/null 2>&1; }; then
            missing="$missing $name"
        fi
    done
}

find_missing
[ -n "$missing" ] || exit 0

if [ -n "$check" ]; then
    [ "$(id -u)" -eq 0 ] && sudo= || sudo="sudo "
    printf '%s\n\n    %s\n\n' "mcrig needs system packages that are missing. Run this, then try again:" \
        "${sudo}apt-get update && ${sudo}apt-get install --no-install-recommends$missing" >&2
    exit 1
fi

as_root=
if [ "$(id -u)" -ne 0 ]; then
    if ! command -v sudo >/dev/null; then
        echo "Packages are missing. As root, run: apt-get install$missing" >&2
        exit 1
    fi
    as_root=sudo
fi
echo "Installing the missing packages with apt-get:$missing" >&2
$as_root apt-get update -qq || echo "Could not refresh the package lists; trying the old ones." >&2
# The new lists may offer a package that the old ones lacked.
find_missing
# shellcheck disable=SC2086
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
