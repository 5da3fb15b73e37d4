#!/usr/bin/env bash
# Installs a build folder, moves the result, and builds a program against it with find_package.
source "$(dirname "$0")/common.sh"

cmake --install "$1" --prefix "$scratch/first" >/dev/null
mv "$scratch/first" "$scratch/prefix"
! grep -rF "$checkout" "$scratch"/prefix/lib*/cmake || fail "the installation names the checkout"
build_examples -DCMAKE_PREFIX_PATH="$scratch/prefix"
