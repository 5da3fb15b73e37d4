# Runs one benchmark of scripts/bench: ./run bench NAME [ARGUMENTS]
benchmark=scripts/bench/${1:-}.sh
if [[ ! -f $benchmark ]]; then
  echo "usage: ./run bench NAME [ARGUMENTS]"
  for script in scripts/bench/*.sh; do
    [[ -f $script ]] || continue
    printf '  %-10s %s\n' "$(basename "$script" .sh)" "$(sed -n '1s/^# //p' "$script")"
  done
  [[ ${1:-help} =~ ^(-h|--help|help)$ ]] && exit 0
  exit 2
fi
shift
source "$benchmark"
