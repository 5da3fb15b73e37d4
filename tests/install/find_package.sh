#!/usr/bin/env bash
# Installs a build folder, moves the result, and builds programs against it with find_package:
# today's examples, and those of release 0.1.0, which then fly with the installed server.
# Usage: find_package.sh BUILD PYTHON
source "$(dirname "$0")/common.sh"

cmake --install "$1" --prefix "$scratch/first" >/dev/null
mv "$scratch/first" "$scratch/prefix"
! grep -rF "$checkout" "$scratch"/prefix/lib*/cmake || fail "the installation names the checkout"
build_examples -DCMAKE_PREFIX_PATH="$scratch/prefix"

# In the same folder, so that it is configured once, and ccache serves what has not changed.
released=$checkout/tests/released/0.1.0/examples
examples=$released build_examples
SPANWISE_BIN=$scratch/prefix/bin PYTHONPATH=$scratch/prefix/lib/python3/dist-packages \
  CPP_EXAMPLES=$scratch/build/ PYTHON_EXAMPLES=$released/python \
  "$2" -B "$checkout/tests/examples/examples_test.py" -v
