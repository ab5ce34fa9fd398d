#!/bin/sh
# Usage: demo.sh MCRIG FOLDER
# A short session and its fit. A simulated observer answers where there is no display.
set -eu
mcrig=$1 folder=$2 configs=$(dirname "$0")

if [ -n "${DISPLAY:-}${WAYLAND_DISPLAY:-}" ]; then
    set -- --subject demo --demo
else
    echo "There is no display, so a simulated observer takes your place." >&2
    set -- --subject simulated --simulate "$configs/observers/bayesian.json"
fi

# Escape ends the session with status 1; what was answered is still worth fitting.
summary=$("$mcrig" run "$configs/demo.json" --out "$folder/data" "$@") || true
echo "$summary"
log=$(echo "$summary" | sed -n 's/^Log: //p')
[ -n "$log" ] && [ "$(wc -l <"$log")" -gt 1 ] || exit 1

# An ordinary desktop drops frames. A real session leaves those trials out; the demo keeps them.
"$mcrig" fit "$log" --out "$folder/report" --include-dropped
