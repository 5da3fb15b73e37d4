# The protos follow buf's standard rules, and only grow. proto/released.binpb is their image at the
# last release, written by: buf build proto --exclude-source-info -o proto/released.binpb
buf=(npx --yes @bufbuild/buf@1.76.0)
"${buf[@]}" lint proto
"${buf[@]}" breaking proto --against proto/released.binpb

# So do the messages in recordings. Their image is written in the same way, with these options.
recordings=(--config '{"version": "v2", "modules": [{"path": "proto"}, {"path": "formats/recording"}]}'
  --path formats/recording/recording.proto)
mkdir -p build
"${buf[@]}" build "${recordings[@]}" --exclude-source-info -o build/recording.binpb
"${buf[@]}" breaking build/recording.binpb --against formats/recording/released.binpb --exclude-imports \
  --config proto/buf.yaml
