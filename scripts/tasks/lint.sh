# Checks format, lint and types: ./run lint, or some of cpp, protos, python and typescript
(($#)) || set -- $(basename -s .sh scripts/lint/*.sh)
for language in "$@"; do
  echo "Linting $language"
  source "scripts/lint/$language.sh"
done
