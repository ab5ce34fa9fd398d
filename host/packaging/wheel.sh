#!/usr/bin/env bash
# Usage: wheel.sh BUILD TOOLS, from the project's root, with the variables of rules.mk.
# TOOLS is a virtual environment that holds wheel-tools.txt.
set -euo pipefail
umask 022
PATH=$(realpath "$2")/bin:$PATH

# auditwheel gives these, and libmatio, private names. What else they and the program need is the
# desktop's: drivers and plug-ins load it too, and two copies of one library crash.
private='^lib(SDL2|GLEW|cjson|fftw|gsl)'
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

# Usage: linked FILE... Prints the name and path of each library but the runtime.
linked() {
    ldd "$@" | sed -n 's/^\t\(.*\) => \(.*\) (0x.*/\1 \2/p' | grep -Ev "$runtime" | sort -u
}

pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir "$work/plain" .
unpack plain
strip --strip-unneeded "$prefix/bin/mcrig" "$prefix"/lib/*.so.*
# libmatio is loaded on use, so auditwheel would not see it.
matio=$(pkg-config --variable=libdir matio)/$MATIO_SONAME
cp "$matio" "$prefix/lib"
patchelf --force-rpath --set-rpath '$ORIGIN/../lib' "$prefix/bin/mcrig"
wheel pack --dest-dir "$work" "$root" >/dev/null

mapfile -t users < <(linked "$PROGRAM" | grep -E "$private" | cut -d' ' -f2-)
mapfile -t excluded < <(patchelf --print-needed "$PROGRAM" "${users[@]}" |
    grep -Ev "$private|$runtime" | sed 's/^/--exclude=/')
auditwheel repair --zip-compression-level 0 "${excluded[@]}" --wheel-dir "$work/repaired" \
    "$work"/*.whl 2>"$work/log" || {
    cat "$work/log" >&2
    exit 1
}
unpack repaired

# The desktop's go into a reserve, a folder each, for machines that lack some or all of them.
linked "$prefix/bin/mcrig" "$prefix"/lib/*.so.* | while read -r name path; do
    [[ $path = "$work"/* ]] || install -D "$path" "$prefix/lib/reserve/$name/$name"
done

# Debian's notices for the libraries inside, and the licences that they refer to.
if command -v dpkg-query >/dev/null; then
    notices=$prefix/share/doc/mcrig/libraries
    mkdir "$notices"
    cp -rL /usr/share/common-licenses "$notices"
    { linked "$PROGRAM" "$matio" && echo "$MATIO_SONAME"; } | sed 's| .*||; s|^|*/|' |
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
