# The protos follow buf's standard rules, and only grow. proto/released.binpb is their image at the
# last release, written by: buf build proto --exclude-source-info -o proto/released.binpb
buf=(npx --yes @bufbuild/buf@1.76.0)
"${buf[@]}" lint proto
"${buf[@]}" breaking proto --against proto/released.binpb
