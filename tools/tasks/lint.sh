# Checks format, lint and types: ./run lint, or some of cpp, protos, python and typescript
(($#)) || set -- $(basename -s .sh tools/lint/*.sh)
for language in "$@"; do
  echo "Linting $language"
  source "tools/lint/$language.sh"
done
