#!/bin/sh
# Usage: examples.sh CONFIG...
# Prints the C that gives `mcrig init` each config, and the simulated observer that suits it.
set -eu

literal() {
    sed 's/[\\"?]/\\&/g; s/.*/"&\\n"/' "$@"
}

observer_of() {
    if grep -q '"type": "passive"' "$1"; then
        echo NULL
        return
    fi
    case ${1##*/} in
    paper_* | adaptive.json | demo.json) observer=bayesian.json ;;
    *) observer=${1##*/} ;;
    esac
    [ -f "configs/observers/$observer" ] || observer=any_level.json
    literal "configs/observers/$observer"
}

names=
echo 'static const example examples[] = {'
for config; do
    name=$(basename "$config" .json)
    names="$names $name"
    echo "{\"$name\","
    literal "$config"
    echo ,
    observer_of "$config"
    echo '},'
done
echo '};'
echo '#define EXAMPLE_NAMES \'
echo "${names# }" | fold -s -w 76 | sed 's/ $//; s/.*/"\\n  &" \\/'
echo
