#!/bin/sh
# Runs the checks of checks.tsv with mCRL2, TLC and z3, and compares each verdict with the expected one.
# Usage: sh rerun.sh [--tool mcrl2|tlc|z3] [--max-processes N] [--match TEXT] [--timeout SECONDS] [--threads N] [--route full]
set -u

usage() {
  sed -n '3s/^# //p' "$0" >&2
  exit 2
}

only='' most='' match='' limit='' route=fast
threads=$(getconf _NPROCESSORS_ONLN 2>/dev/null || echo 1)
while [ $# -gt 0 ]; do
  case "$1:${2-}" in
    --tool:mcrl2 | --tool:tlc | --tool:z3) only=$2 ;;
    --route:fast | --route:full) route=$2 ;;
    --match:?*) match=$2 ;;
    *: | *:*[!0-9]*) usage ;;
    --max-processes:*) most=$2 ;;
    --timeout:*) limit=$2 ;;
    --threads:*) threads=$2 ;;
    *) usage ;;
  esac
  shift 2
done

absolute() { case $1 in /*) printf '%s' "$1" ;; *) printf '%s' "$PWD/$1" ;; esac }
jar=$(absolute "${TLC_JAR:-${DOORWAY_TLC:-tla2tools.jar}}")
toolset=${DOORWAY_MCRL2:+$(absolute "$DOORWAY_MCRL2")}
solver=${DOORWAY_Z3:+$(absolute "$DOORWAY_Z3")}
java=java
if ! command -v java >/dev/null && [ -n "${JAVA_HOME:-}" ]; then java=$(absolute "$JAVA_HOME")/bin/java; fi
artifact=$(absolute "$(dirname "$0")")
work=$(mktemp -d) || exit 3
work=$(absolute "$work")
# mCRL2 hands this to a shell unquoted.
export MCRL2_COMPILEDIR=.
# Under the locale C, Java cannot open a path with letters outside ASCII.
case $jar$work in *[!\ -~]*) export LC_ALL=C.UTF-8 ;; esac
tab=$(printf '\t')

# Prints the path of a tool within a folder: that of the tools, an installation, macOS's bundle, or the
# folder that has the bundle.
tool_within() {
  for place in . bin Contents/bin mCRL2.app/Contents/bin; do
    if [ -f "$1/$place/$2" ] && [ -x "$1/$place/$2" ]; then
      printf '%s' "$1/$place/$2"
      return
    fi
  done
  false
}

# In doorway's order: DOORWAY_MCRL2, PATH, and where the installer for macOS puts it.
mcrl2_tool() {
  if [ -n "$toolset" ] && tool_within "$toolset" "$1"; then return; fi
  if ! command -v "$1" >/dev/null && tool_within /Applications "$1"; then return; fi
  printf '%s' "$1"
}

# mCRL2 recurses along a path of hidden steps, and 100,000 of them overflow the usual 8 MiB. This asks for 1 GiB.
# POSIX has no option for the stack, but all common shells do.
# shellcheck disable=SC3045
enlarge_stack() {
  if kib=$(ulimit -S -s) && [ "$kib" != unlimited ] && [ "$kib" -lt 1048576 ]; then
    ulimit -S -s 1048576 || ulimit -S -s "$(ulimit -H -s)"
  fi 2>/dev/null
}

# The tool that is running, and the process that ends it at the time-out.
running='' watchdog=''
stop() {
  for process in $running $watchdog; do
    kill -KILL "$process" 2>/dev/null
    wait "$process" 2>/dev/null
  done
  running='' watchdog=''
}
trap 'stop; cd /; rm -rf "$work"' EXIT
trap 'exit 130' INT TERM HUP

watch() {
  seconds=0
  while [ $seconds -lt "$limit" ]; do
    sleep 1
    kill -0 "$running" || return
    seconds=$((seconds + 1))
  done
  kill -KILL "$running"
}

# Runs a tool, with its output in $work/out and its complaints in $work/log. It runs in the background,
# since the shell heeds Ctrl-C only while it waits. Never SIGINT: lps2lts then saves half a state space.
# Its first argument says whether the stack is `usual` or `large`.
run() {
  stack=$1
  shift
  { [ "$stack" = usual ] || enlarge_stack; exec "$@"; } </dev/null >"$work/out" 2>"$work/log" &
  running=$!
  if [ -n "$limit" ]; then
    watch </dev/null >/dev/null 2>&1 &
    watchdog=$!
  fi
  wait "$running" 2>/dev/null
  status=$?
  running=''
  stop
  [ "$status" -ne 137 ] || echo "${1##*/} was killed, by the time-out or for lack of memory" >>"$work/log"
  [ "$status" -eq 0 ] || [ -s "$work/log" ] || echo "${1##*/} exited with $status" >"$work/log"
  return "$status"
}

# Runs a command of a .steps file. A sequential build of mCRL2 refuses --threads, so then it tries without.
run_mcrl2() {
  program=$(mcrl2_tool "$1")
  shift
  if [ "$cores" != one ] && [ "$workers" -gt 1 ]; then
    # Each of the threads would reserve a large stack.
    run usual "$program" "$@" "--threads=$workers" && return
    grep -q 'compiled for sequential use' "$work/log" || return "$status"
  fi
  run large "$program" "$@"
}

# The tools work on a copy, so that the artifact stays as it is and its path may hold any characters.
enter_copy_of() {
  if [ ! -d "$work/$1" ]; then
    mkdir -p "$work/$1" && cp "$artifact/$1"/* "$work/$1" && chmod u+w "$work/$1"/*
  fi 2>"$work/log" && cd "$work/$1" || return
}

# Makes a file once for all checks. If that fails, it is not tried again.
make_once() {
  made=$1
  shift
  if [ ! -f "$made.made" ] && [ ! -f "$made.failed" ]; then
    if run_mcrl2 "$@"; then : >"$made.made"; else cp "$work/log" "$made.failed"; fi
  fi
  [ -f "$made.made" ] || { cp "$made.failed" "$work/log" && false; }
}

# The commands of the plain route, in the format of a .steps file.
full_steps() {
  printf '%s\t%s\t%s\n' \
    "$1.full.lps" one "mcrl22lps $1 $1.full.lps" \
    "$1.full.lts" many "lps2lts --cached --no-info $1.full.lps $1.full.lts" \
    "$2.full.pbes" one "lts2pbes --formula=$2 $1.full.lts $2.full.pbes" \
    verdict one "pbessolve --qlimit=0 $2.full.pbes"
}

# Each sets $found to true or false, or leaves it empty if a tool did not end as it should.
mcrl2_verdict() {
  steps=$(basename "$fast")
  if [ "$route" = full ]; then
    steps=$work/steps
    full_steps "$(basename "$model")" "$(basename "$property")" >"$steps"
  fi
  answer=''
  while IFS=$tab read -r makes cores command; do
    case $makes in '#'*) continue ;; esac
    # The words of a command hold no spaces or patterns.
    # shellcheck disable=SC2086
    set -- $command
    if [ "$makes" != verdict ]; then
      make_once "$makes" "$@" || return
      continue
    fi
    run_mcrl2 "$@" || return
    answer=$(cat "$work/out")
    case $answer in
      true) ;;
      false) break ;;
      *) echo "$1 gave no verdict" >>"$work/log"; return ;;
    esac
  done <"$steps"
  found=$answer
}

said() { grep -Eq "$1" "$work/out"; }

run_tlc() {
  rm -rf scratch && mkdir -p scratch/.tlaplus && echo NO_STATISTICS >scratch/.tlaplus/esc.txt
  set -- -Xss16m -Djava.io.tmpdir=scratch -Duser.home=scratch -cp "$jar" \
    tlc2.TLC -tool -deadlock -workers "$workers" -metadir scratch/states "$module"
  # Java refuses a second garbage collector.
  case "${JAVA_TOOL_OPTIONS-} ${JDK_JAVA_OPTIONS-} ${_JAVA_OPTIONS-}" in
    *-XX:+Use*GC*) ;;
    *) if [ "$workers" -gt 1 ]; then set -- -XX:+UseParallelGC "$@"; else set -- -XX:+UseSerialGC "$@"; fi ;;
  esac
  run usual "$java" -XX:MaxRAMPercentage=60 -XX:+ExitOnOutOfMemoryError "$@"
}

tlc_verdict() {
  module=$(basename "$fast")
  [ "$route" = fast ] || module=$(basename "$model")
  # Before TLC 2.19, several workers can miss a violation of liveness.
  ! grep -q PROPERT "${module%.tla}.cfg" || workers=1
  # Up to TLC 2.19, building the run that violates liveness can crash by chance.
  for attempt in 1 2 3 4 5 6 7 8; do
    run_tlc
    # 137 is the time-out.
    if [ "$status" -eq 13 ] || [ "$status" -eq 137 ] || ! said 'STARTMSG 2264:'; then break; fi
  done
  if [ "$attempt" -eq 1 ] && [ "$status" -eq 0 ] && said 'STARTMSG 2193:' && ! said 'STARTMSG [0-9]+:[12] ' &&
    said ' [1-9][0-9,.]* distinct states? found'; then
    found=true
  elif { [ "$status" -eq 12 ] || [ "$status" -eq 13 ]; } && said 'STARTMSG (2107|2108|2110|2112|2116):' && ! said 'Invariant TypeOK'; then
    found=false
  elif [ "$status" -ne 137 ] && [ -s "$work/out" ]; then
    # The first error, past the two that only announce a trace. TLC's last line is just its running time.
    error=$(sed -n -e '/STARTMSG 2116:/d' -e '/STARTMSG 2264:/d' -e '/STARTMSG [0-9]*:[12] /{n;p;q;}' "$work/out")
    printf 'TLC exited with %s on try %s, without a verdict%s\n' "$status" "$attempt" "${error:+: $error}" >>"$work/log"
  fi
}

# Sets $found to the number of `unsat` if z3 prints nothing else, or to the first obligation that it refutes.
z3_verdict() {
  program=${solver:-z3}
  [ ! -d "$solver" ] || program=$(tool_within "$solver" z3) || program=$solver/z3
  run usual "$program" -smt2 "$(basename "$model")"
  other=$(grep -n -v -x unsat "$work/out" | head -n 1)
  case $other in
    '') if [ "$status" -eq 0 ] && [ ! -s "$work/log" ]; then found="$(grep -c . "$work/out") unsat"; fi ;;
    *) if [ "${other#*:}" = sat ]; then found="sat at obligation ${other%%:*}"; fi
      printf 'z3 says at obligation %s: %s\n' "${other%%:*}" "${other#*:}" >>"$work/log" ;;
  esac
}

right=0 wrong=0 unknown=0
while IFS=$tab read -r tool processes expected model property claim fast; do
  case $tool in mcrl2 | tlc | z3) ;; *) continue ;; esac
  case $property in *"$match"*) ;; *) continue ;; esac
  [ "${only:-$tool}" = "$tool" ] || continue
  if [ -n "$most" ] && { [ "$processes" = all ] || [ "$processes" -gt "$most" ]; }; then continue; fi
  # With two processes, starting threads takes longer than it saves.
  if [ "$processes" = all ] || [ "$processes" -gt 2 ]; then workers=$threads; else workers=1; fi
  found=''
  enter_copy_of "$(dirname "$model")" && "${tool}_verdict"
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
done <"$artifact/checks.tsv"

echo "$right as expected, $wrong wrong, $unknown unknown"
[ $wrong -eq 0 ] || exit 1
[ $unknown -eq 0 ] && [ $right -gt 0 ] || exit 3
