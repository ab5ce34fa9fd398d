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

# Usage: put SOURCE TARGET [MODE]
put() {
    echo "$2" >>"$list"
    install -D -T -m "${3:-644}" "$1" "$stage$2" || {
        rm -f "$stage$2"
        exit 1
    }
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
    put "$SHARED_LIBRARY" "$folder/$soname"
    echo "$folder/libmcrig.so" >>"$list"
    ln -sf "$soname" "$stage$folder/libmcrig.so"
    put "$PUBLIC_HEADER" "$prefix/include/mcrig.h"
    sed -e "s|@LIBDIR@|$(pkg_config_path "$folder")|" -e "s|@VERSION@|$VERSION|" \
        -e "s|@INCLUDEDIR@|$(pkg_config_path "$prefix/include")|" "$PKG_CONFIG_TEMPLATE" >"$scratch"
    put "$scratch" "$folder/pkgconfig/mcrig.pc"
    put "$LIBRARY_EXAMPLE" "$manual/example.c"
}

install_languages() {
    local file folder
    folder=$(absolute "${PYTHONDIR:-$(python_folder)}")
    for file in "$PYTHON_PACKAGE"/*.py "$PYTHON_PACKAGE/py.typed"; do
        put "$file" "$folder/mcrig/${file##*/}"
    done
    for file in host/matlab/*.m host/matlab/private/*.m; do
        put "$file" "$data/${file#host/}"
    done
}

# The files that the pages link to go with them, in the same relative places.
manual_files() {
    local path
    find README.md docs -type f
    grep -oE '\]\([^)#:]+[)#]' README.md docs/*.md | sed -E 's/[^/]*\.md:\]\(//; s/.$//' |
        xargs -d '\n' realpath --canonicalize-missing --relative-base=. -- | sort -u |
        while read -r path; do
            [[ $path = /* || $path = docs/* || ! -e $path ]] || find "$path" -type f ! -name '*.pyc'
        done
}

install_files() {
    local file
    put "$PROGRAM" "$prefix/bin/mcrig" 755
    install_library
    install_languages
    find configs -name '*.json' | while read -r file; do
        put "$file" "$data/$file"
    done
    put analysis/ideal/figure6.json "$data/configs/figure6.json"
    manual_files | sort -u | while read -r file; do
        put "$file" "$manual/$file"
    done
    sh host/packaging/man-page.sh "$PROGRAM" >"$scratch"
    put "$scratch" "$prefix/share/man/man1/mcrig.1"
    put host/packaging/completion.bash "$prefix/share/bash-completion/completions/mcrig"
}

# Files that the user added stay, and so do their folders.
remove_files() {
    local file name folder files=() folders=("$stage$data" "$stage$manual")
    while IFS= read -r file; do
        files+=("$stage$file")
        name=${file##*/}
        [[ $name != *.py ]] || files+=("$stage${file%/*}/__pycache__/${name%.py}".*.pyc)
        # Python would import an empty folder as a package.
        [[ $file != */mcrig/__init__.py ]] || folders+=("$stage${file%/*}")
    done <"$list"
    rm -f -- "${files[@]}"
    rm -- "$list"
    for folder in "${folders[@]}"; do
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
scratch=$(mktemp)
trap 'rm -f "$scratch"' EXIT
install_files
refresh_loader
echo "Installed $stage$prefix/bin/mcrig. \`mcrig init\` writes a first experiment."
[[ -n $stage || :$PATH: = *":$prefix/bin:"* ]] || echo "Add $prefix/bin to your PATH." >&2
