#!/usr/bin/env bash
# Usage: wheel.sh BUILD TOOLS, from the project's root, with the variables of rules.mk.
# TOOLS is a virtual environment that holds wheel-tools.txt.
set -euo pipefail
umask 022
PATH=$(realpath "$2")/bin:$PATH

# Graphics drivers and font settings work only with the system's own copies of these.
desktop=(GL GLX GLdispatch 'X*' 'xcb*' drm gbm wayland-client wayland-server
    fontconfig freetype harfbuzz gio-2.0 gmodule-2.0)
# Every system that the wheel's tag admits has these.
runtime='^(ld-linux.*|lib(c|m|dl|rt|pthread|resolv|gcc_s|stdc\+\+))\.so'

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Usage: unpack STAGE. Sets `root` and `prefix`.
unpack() {
    wheel unpack --dest "$work/$1" "$work/$1"/*.whl >/dev/null
    root=$(echo "$work/$1"/*/)
    prefix=${root}mcrig/prefix
}

pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir "$work/plain" .
unpack plain
strip --strip-unneeded "$prefix/bin/mcrig" "$prefix"/lib/*.so.*
# libmatio is loaded on use, so auditwheel would not see it.
cp "$(pkg-config --variable=libdir matio)/$MATIO_SONAME" "$prefix/lib"
patchelf --force-rpath --set-rpath '$ORIGIN/../lib' "$prefix/bin/mcrig"
wheel pack --dest-dir "$work" "$root" >/dev/null

excluded=("${desktop[@]/#/--exclude=lib}")
auditwheel repair --zip-compression-level 0 "${excluded[@]/%/.so.*}" --wheel-dir "$work/repaired" \
    "$work"/*.whl 2>"$work/log" || {
    cat "$work/log" >&2
    exit 1
}
unpack repaired

# What is still the system's goes into a reserve, for machines that have no desktop.
mkdir "$prefix/lib/reserve"
ldd "$prefix/bin/mcrig" "$prefix"/lib/*.so.* | awk '$2 == "=>" { print $1, $3 }' | sort -u |
    while read -r name path; do
        [[ $path = "$work"/* || $name =~ $runtime ]] || cp "$path" "$prefix/lib/reserve/$name"
    done

# Debian's notices for the libraries inside, and the licences that they refer to.
if command -v dpkg-query >/dev/null; then
    notices=$prefix/share/doc/mcrig/libraries
    mkdir "$notices"
    cp -rL /usr/share/common-licenses "$notices"
    ldd "$PROGRAM" "$(pkg-config --variable=libdir matio)/$MATIO_SONAME" |
        awk '$2 == "=>" { print $1 }' | grep -Ev "$runtime" | sed 's|^|*/|' | sort -u |
        xargs dpkg-query --search | sed -n 's/^\([^ :]*\):.*/\1/p' | sort -u |
        while read -r package; do
            dpkg-query --show -f '${source:Package} ${source:Version}\n' "$package" >>"$work/sources"
            cp "/usr/share/doc/$package/copyright" "$notices/$package.txt"
        done
    sort -u "$work/sources" >"$notices/sources"
fi

mkdir "$work/done"
wheel pack --dest-dir "$work/done" "$root" >/dev/null
rm -f "$1"/mcrig-*.whl
mv "$work"/done/*.whl "$1"
echo "Wrote $(echo "$1"/mcrig-*.whl); install it with pip."
