#!/usr/bin/env bash
# Usage: install.sh install|uninstall, from the project's root, with the variables of rules.mk.
# An installation lists its own files, so any later checkout can remove or replace it.
set -euo pipefail
umask 022

fail() {
    echo "$1" >&2
    exit 1
}

# Not every shell expands the ~ of PREFIX=~/folder.
absolute() {
    realpath --canonicalize-missing --no-symlinks -- "${1/#\~\//$HOME/}"
}

[ -n "${PREFIX:-}" ] || fail "PREFIX is empty; name a folder, such as PREFIX=/usr/local."
prefix=$(absolute "$PREFIX")
stage=${DESTDIR:+$(absolute "$DESTDIR")}
data=$prefix/share/mcrig
manual=$prefix/share/doc/mcrig
list=$stage$data/installed-files

# Writes standard input to the path $2 with the mode $1.
put() {
    local target=$stage$2
    if ! { mkdir -p "${target%/*}" && cat >"$target.part" && chmod "$1" "$target.part"; }; then
        rm -f "$target.part"
        fail "Cannot write $target."
    fi
    echo "$2" >>"$list"
    mv -f "$target.part" "$target"
}

# The folder under the prefix that Python already searches, if it has one.
python_folder() {
    "$PYTHON" -c '
import site, sys
folders = [*site.getsitepackages(), site.getusersitepackages()]
print(next(folder for folder in folders if folder.startswith(sys.argv[1] + "/lib")))
' "$prefix" 2>/dev/null || echo "$data/python"
}

# pkg-config splits its flags as a shell would.
pkg_config_path() {
    printf '%s\n' "$1" | sed 's/[\\ "'\''#]/\\&/g; s/[\\&|]/\\&/g'
}

install_library() {
    local folder soname=${SHARED_LIBRARY##*/}
    folder=$(absolute "${LIBDIR:-$prefix/lib}")
    put 644 "$folder/$soname" <"$SHARED_LIBRARY"
    echo "$folder/libmcrig.so" >>"$list"
    ln -sf "$soname" "$stage$folder/libmcrig.so"
    put 644 "$prefix/include/mcrig.h" <"$PUBLIC_HEADER"
    sed -e "s|@LIBDIR@|$(pkg_config_path "$folder")|" -e "s|@VERSION@|$VERSION|" \
        -e "s|@INCLUDEDIR@|$(pkg_config_path "$prefix/include")|" "$PKG_CONFIG_TEMPLATE" |
        put 644 "$folder/pkgconfig/mcrig.pc"
    put 644 "$manual/example.c" <"$LIBRARY_EXAMPLE"
    put 644 "$(absolute "${PYTHONDIR:-$(python_folder)}")/mcrig.py" <"$PYTHON_MODULE"
}

install_files() {
    local file page
    page=$(sh host/packaging/man-page.sh "$PROGRAM")
    put 755 "$prefix/bin/mcrig" <"$PROGRAM"
    install_library
    find configs -name '*.json' | while read -r file; do
        put 644 "$data/$file" <"$file"
    done
    put 644 "$data/configs/figure6.json" <analysis/ideal/figure6.json
    find docs -type f | while read -r file; do
        put 644 "$manual/$file" <"$file"
    done
    [ ! -f README.md ] || put 644 "$manual/README.md" <README.md
    put 644 "$prefix/share/man/man1/mcrig.1" <<<"$page"
    put 644 "$prefix/share/bash-completion/completions/mcrig" <host/packaging/completion.bash
}

# Files that the user added stay, and so do their folders.
remove_files() {
    local file folder
    while IFS= read -r file; do
        rm -f -- "$stage$file"
        if [ "${file##*/}" = mcrig.py ]; then
            rm -f -- "$stage${file%/*}"/__pycache__/mcrig.*.pyc
        fi
    done <"$list"
    rm -- "$list"
    for folder in "$stage$data" "$stage$manual"; do
        [ ! -d "$folder" ] || find "$folder" -depth -type d -empty -delete
    done
}

refresh_loader() {
    if [ -z "$stage" ] && [ "$(id -u)" = 0 ] && [[ $prefix = /usr || $prefix = /usr/local ]]; then
        PATH=$PATH:/sbin ldconfig
    fi
}

if [ "$1" = uninstall ]; then
    [ -f "$list" ] || fail "\`make install\` has put nothing under $stage$prefix; give it the same PREFIX."
    remove_files
    refresh_loader
    echo "Removed mcrig from $stage$prefix."
    exit
fi

if ! mkdir -p "$stage$data" 2>/dev/null || [ ! -w "$stage$data" ]; then
    fail "Cannot write to $stage$prefix. Use sudo, or a folder of your own: make install PREFIX=~/.local"
fi
[ ! -f "$list" ] || remove_files
mkdir -p "$stage$data"
install_files
refresh_loader
echo "Installed $stage$prefix/bin/mcrig. \`mcrig init\` writes a first experiment."
[[ -n $stage || :$PATH: = *":$prefix/bin:"* ]] || echo "Add $prefix/bin to your PATH." >&2
