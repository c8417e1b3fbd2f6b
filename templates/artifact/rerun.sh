#!/bin/sh
# Runs the checks of checks.tsv with mCRL2 and TLC, and compares each verdict with the expected one.
# Usage: sh rerun.sh [--tool mcrl2|tlc] [--max-processes N] [--match TEXT] [--timeout SECONDS]
set -u

only='' most=1000 match='' limit=''
while [ $# -gt 0 ]; do
  case "$1:${2-}" in
    --tool:mcrl2 | --tool:tlc) only=$2 ;;
    --max-processes:[0-9]*) most=$2 ;;
    --match:?*) match=$2 ;;
    --timeout:[0-9]*) limit=$2 ;;
    *) sed -n '3s/^# //p' "$0" >&2; exit 2 ;;
  esac
  shift 2
done

jar=${TLC_JAR:-${DOORWAY_TLC:-tla2tools.jar}}
case $jar in /*) ;; *) jar=$PWD/$jar ;; esac
[ -z "${DOORWAY_MCRL2:-}" ] || PATH=$DOORWAY_MCRL2:$PATH
cd "$(dirname "$0")" || exit 2
work=$(mktemp -d) || exit 3
trap 'rm -rf "$work"' EXIT
trap 'exit 130' INT TERM

limited() {
  if [ -n "$limit" ]; then timeout -s KILL "$limit" "$@"; else "$@"; fi </dev/null
  code=$?
  [ $code -ne 137 ] || echo "$1 was killed, by the time-out or for lack of memory" >&2
  return $code
}

# Each prints true or false, or nothing if the tool did not end as it should.
mcrl2_verdict() {
  space=$work/$(printf '%s' "$1" | tr / -).lts
  if [ ! -f "$space" ]; then
    # Renamed last, since lps2lts can leave half a state space behind.
    limited mcrl22lps "$1" "$work/model.lps" &&
      limited lps2lts --cached --no-info "$work/model.lps" "$work/model.lts" &&
      mv "$work/model.lts" "$space" || return
  fi
  limited lts2pbes --formula="$2" "$space" "$work/formula.pbes" &&
    answer=$(limited pbessolve --qlimit=0 "$work/formula.pbes") || return
  case $answer in true | false) echo "$answer" ;; esac
}

tlc_verdict() (
  cd "$(dirname "$1")" || exit
  said() { grep -Eq "$1" "$scratch/out"; }
  # Up to TLC 2.19, building the run that violates liveness can crash by chance.
  for attempt in 1 2 3 4 5 6 7 8; do
    [ $attempt -eq 1 ] || rm -rf "$scratch"
    scratch=$(mktemp -d "$work/tlc.XXXXXX") || exit
    mkdir "$scratch/.tlaplus" && echo NO_STATISTICS >"$scratch/.tlaplus/esc.txt"
    limited java -XX:+UseSerialGC -Xss16m -Djava.io.tmpdir="$scratch" -Duser.home="$scratch" -cp "$jar" \
      tlc2.TLC -tool -deadlock -workers 1 -metadir "$scratch/states" "$(basename "$1")" >"$scratch/out"
    status=$?
    # 137 is the time-out.
    if [ $status -eq 13 ] || [ $status -eq 137 ] || ! said 'STARTMSG 2264:'; then break; fi
  done
  if [ "$attempt" -eq 1 ] && [ "$status" -eq 0 ] && said 'STARTMSG 2193:' && ! said 'STARTMSG [0-9]+:[12] ' &&
    said ' [1-9][0-9,.]* distinct states? found'; then
    echo true
  elif { [ "$status" -eq 12 ] || [ "$status" -eq 13 ]; } && said 'STARTMSG (2107|2108|2110|2112|2116):' && ! said 'Invariant TypeOK'; then
    echo false
  elif [ "$status" -ne 137 ] && [ -s "$scratch/out" ]; then
    # The first error, past the two that only announce a trace. TLC's last line is just its running time.
    error=$(sed -n -e '/STARTMSG 2116:/d' -e '/STARTMSG 2264:/d' -e '/STARTMSG [0-9]*:[12] /{n;p;q;}' "$scratch/out")
    printf 'TLC exited with %s on try %s, without a verdict%s\n' "$status" "$attempt" "${error:+: $error}" >&2
  fi
  rm -rf "$scratch"
)

right=0 wrong=0 unknown=0
while IFS="$(printf '\t')" read -r tool processes expected model property claim; do
  case $tool in mcrl2 | tlc) ;; *) continue ;; esac
  case $property in *"$match"*) ;; *) continue ;; esac
  [ "${only:-$tool}" = "$tool" ] && [ "$processes" -le "$most" ] || continue
  found=$("${tool}_verdict" "$model" "$property" 2>"$work/log")
  if [ "$found" = "$expected" ]; then
    right=$((right + 1))
    printf 'ok       %s is %s\n' "$property" "$found"
  elif [ -n "$found" ]; then
    wrong=$((wrong + 1))
    printf 'WRONG    %s is %s, and should be %s (%s)\n' "$property" "$found" "$expected" "$claim"
  else
    unknown=$((unknown + 1))
    printf 'unknown  %s: %s\n' "$property" "$(tail -n 1 "$work/log")"
  fi
done <checks.tsv

echo "$right as expected, $wrong wrong, $unknown unknown"
[ $wrong -eq 0 ] || exit 1
[ $unknown -eq 0 ] && [ $right -gt 0 ] || exit 3
