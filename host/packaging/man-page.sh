#!/bin/sh
# Usage: man-page.sh MCRIG
# Prints the man page, made from the program's own help.
set -eu
mcrig=$1
version=$("$mcrig" --version)
overview=$("$mcrig" --help)

escape() {
    sed -e 's/\\/\\e/g' -e 's/-/\\-/g' -e "s/'/\\\\(aq/g" -e 's/`\([^`]*\)`/\\fB\1\\fR/g' \
        -e 's/^\./\\\&./'
}

cat <<END
.TH MCRIG 1 "" "$version" "User Commands"
.nh
.ad l
.SH NAME
mcrig \\- $(echo "$overview" | sed -n '1s/^mcrig: //p' | escape)
.SH SYNOPSIS
.B mcrig
.I COMMAND
.RI [ ARGUMENTS ]
.br
.B mcrig
.I COMMAND
.B \\-\\-help
.br
.B mcrig \\-\\-version
.SH DESCRIPTION
Start with \\fBmcrig init\\fR, which writes an experiment and prints the commands that run and fit it.
Results go to standard output; progress and errors go to standard error.
.SH COMMANDS
END

for command in $(echo "$overview" | sed -n 's/^  \([a-z][a-z-]*\) .*/\1/p'); do
    help=$("$mcrig" "$command" --help)
    printf '%s\n' "$help" | escape | awk '
        function flush() {
            if (paragraph != "") printf ".PP\n%s", aligned ? ".nf\n" paragraph ".fi\n" : paragraph
            paragraph = aligned = ""
        }
        NR == 1 { paragraph = $0 ".\n"; next }
        sub(/^Usage: /, "") { print ".SS " $0; flush(); next }
        /^$/ { if (NR > 2) flush(); next }
        /^Options:$/ || /^Example:$/ { part = $0; next }
        part == "Example:" { print ".PP\nExample:\n.RS\n" substr($0, 3) "\n.RE"; next }
        part == "Options:" {
            # A placeholder follows one space; the help of a flag follows more.
            match($0, /^  [^ ]+( [^ ]+)?/)
            form = substr($0, 3, RLENGTH - 2)
            text = substr($0, RLENGTH + 1)
            sub(/^ +/, "", text)
            sub(/ /, " \\fI", form)
            if ($1 != "\\-\\-help") print ".TP\n\\fB" form "\\fR\n\\&" text
            next
        }
        { paragraph = paragraph $0 "\n"; if (/  /) aligned = 1 }'
done

cat <<'END'
.SH EXIT STATUS
0 is success, 2 is bad usage or input, and 1 is any other failure.
.SH FILES
Under the prefix of the installation, such as /usr or /usr/local:
.TP
.I share/mcrig/configs
Example experiments, rigs and simulated observers.
.TP
.I share/doc/mcrig
The manual, starting at README.md.
END
