# shellcheck shell=bash
# Completes commands and options from the program's own help, and otherwise file names.
_sightline() {
  local word=${COMP_WORDS[COMP_CWORD]} command=() help names typed
  for typed in "${COMP_WORDS[@]:1:COMP_CWORD}"; do
    help=$("$1" "${command[@]}" --help 2>/dev/null)
    names=$(sed -n '/^Options:/,$s/^  \([a-z][a-z]*\).*/\1/p' <<<"$help")
    if ((${#command[@]} + 1 == COMP_CWORD)) || ! grep -qxF -- "$typed" <<<"$names"; then break; fi
    command+=("$typed")
  done
  if [[ $word == -* ]]; then
    names=$(sed -n 's/^  \(-[a-z],\)\?\(--[a-z0-9-]*\).*/\2/p' <<<"$help")
  elif ((${#command[@]} + 1 != COMP_CWORD)); then
    names=
  fi
  mapfile -t COMPREPLY < <(compgen -W "$names" -- "$word")
}
complete -o default -F _sightline sightline
