# Bash completion for turbo86. Verbs and options come from --help.

_turbo86() {
    local command=$1 word=$2 verbs verb=run first=1 help value='' i
    verbs=$("$command" --help | sed -n '/^Verbs:/,/^$/s/^  \([a-z]*\) .*/\1/p')
    if ((COMP_CWORD > 1)) && grep -qxF -- "${COMP_WORDS[1]}" <<<"$verbs"; then
        verb=${COMP_WORDS[1]}
        first=2
    fi
    help=$("$command" "$verb" --help)
    [[ $help != *'turbo86 run --help'* ]] || help+=$'\n'$("$command" run --help)

    # Finds out whether this word is an option's value. Bash cuts NAME=VALUE into three words.
    for ((i = first; i < COMP_CWORD; i++)); do
        if [[ ${COMP_WORDS[i]} == [=:] ]]; then
            value=${value:-TEXT}
        elif [[ -n $value ]]; then
            value=''
        elif [[ ${COMP_WORDS[i]} == -* ]]; then
            value=$(awk -v name="${COMP_WORDS[i]}" \
                '$1 == name && /^  -[^ ]+ [^ ]/ { print $2 }' <<<"$help")
        else
            return # The rest is the program's.
        fi
    done

    local choices=''
    if [[ $value == MODEL ]]; then
        choices='8086 8088 186 286 386 486 6x86 pentium'
    elif [[ -n $value ]]; then
        choices=$(tr '|' '\n' <<<"$value" | grep -x '[a-z0-9]*')
    elif [[ $word == -* ]]; then
        choices="--help $(grep -oE '^  --[a-z0-9-]+' <<<"$help")"
        ((COMP_CWORD > 1)) || choices+=' --version'
    elif ((COMP_CWORD == 1)); then
        choices=$verbs
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
    if [[ $value == DIR ]]; then
        compopt -o filenames 2>/dev/null
        mapfile -t COMPREPLY < <(compgen -d -- "$word")
    elif [[ -z $value && $word != -* ]]; then
        compopt -o filenames 2>/dev/null
        mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -f -- "$word")
    fi
}

complete -o default -F _turbo86 turbo86
