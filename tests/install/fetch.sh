#!/usr/bin/env bash
# Builds a program that fetches the checkout's last commit with FetchContent.
source "$(dirname "$0")/common.sh"

build_examples -DSPANWISE_GIT_URL="file://$checkout" -DSPANWISE_GIT_TAG="$(git -C "$checkout" rev-parse HEAD)"
[[ -z $(find "$scratch/build" -type f -name spanwise-server) ]] || fail "more was built than was linked"
