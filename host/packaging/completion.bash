# Bash completion for mcrig. It asks the program's own help, so it knows every command and option.
# Where it offers nothing, bash completes file names.

_mcrig() {
    local program=${1/#\~\//$HOME/} word=$2 previous=$3 help choices value
    if ((COMP_CWORD == 1)); then
        choices="--help --version $("$program" --help 2>/dev/null | sed -n 's/^  \([a-z][a-z-]*\) .*/\1/p')"
    else
        help=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null)
        if [[ $word = -* ]]; then
            choices=$(sed -n 's/^  \(--[a-z0-9-]*\).*/\1/p' <<<"$help")
        elif [[ $previous =~ ^--[a-z0-9-]+$ ]]; then
            choices=$(sed -n "s/^  $previous \([^ ]*|[^ ]*\) .*/\1/p" <<<"$help")
            # Longer lists have a paragraph of their own.
            value=$(sed -n "s/^  $previous \([A-Z]*\) .*/\1/p" <<<"$help")
            choices+=$(sed -n "/^$value is one of:/,/^$/s/^  / /p" <<<"$help")
        elif ((COMP_CWORD == 2)); then
            choices=$(sed -n 's/^Usage: mcrig [^ ]* \([^ ]*|[^ ]*\) .*/\1/p' <<<"$help")
        fi
    fi
    # Capitals stand for the user's own values.
    mapfile -t COMPREPLY < <(compgen -W "${choices//|/ }" -X '[[:upper:]]*' -- "$word")
}

complete -o default -F _mcrig mcrig
