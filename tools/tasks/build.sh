# Builds the programs, or the given targets, into build/bin
build "$@"
