// Recordings of real flights, read by the MCAP project's own reader and by `spanwise replay`.
import assert from "node:assert/strict";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { after, test } from "node:test";
import { createFileRegistry, fromBinary, toBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { McapIndexedReader, McapStreamReader, McapWriter, TempBuffer } from "@mcap/core";
import { decompress } from "fzstd";
import {
  binary,
  endAll,
  forestTask,
  listening,
  Program,
  scratch,
  sendPeople,
  spanwise,
  startServer,
  startVehicle,
  until,
} from "./harness.js";

after(endAll);

const decompressHandlers = {
  zstd: (bytes, size) => decompress(bytes, new Uint8Array(Number(size))),
};
const task = await forestTask();
const point = (flag) =>
  task
    .find((one) => one.startsWith(flag))
    .split("=")[1]
    .split(",")
    .map(Number);
const distance = ({ x, y, z }, [px, py, pz]) => Math.hypot(x - px, y - py, z - pz);

const file = scratch("flight.mcap");
const flown = await spanwise("fly", ...task, `--record=${file}`, `--out=${scratch("out")}`);
assert.equal(flown.status, 0, flown.stdout + flown.stderr);
const bytes = readFileSync(file);

/** Every message in the order of the file, decoded from the embedded schemas alone. */
function decodeAll(data) {
  const reader = new McapStreamReader({ decompressHandlers, validateCrcs: true });
  reader.append(data);
  const [types, channels, decoded] = [new Map(), new Map(), []];
  for (let record = reader.nextRecord(); record; record = reader.nextRecord()) {
    if (record.type === "Schema") {
      assert.equal(record.encoding, "protobuf");
      const registry = createFileRegistry(fromBinary(FileDescriptorSetSchema, record.data));
      types.set(record.id, registry.getMessage(record.name));
    } else if (record.type === "Channel") {
      channels.set(record.id, record);
    } else if (record.type === "Message") {
      const channel = channels.get(record.channelId);
      const type = types.get(channel.schemaId);
      decoded.push({ record, channel, type, value: fromBinary(type, record.data) });
    }
  }
  assert.ok(reader.done());
  return decoded;
}

const messages = decodeAll(bytes);

/** Copies the planner's messages through the MCAP project's writer, with one of them changed. */
async function rewrite(name, changed, library = "a filter") {
  const buffer = new TempBuffer();
  const writer = new McapWriter({ writable: buffer });
  await writer.start({ profile: "", library });
  const ids = new Map();
  for (const { record, channel, type } of messages) {
    if (!/input|output/.test(channel.topic)) continue;
    if (!ids.has(channel.id)) {
      const schema = { name: type.typeName, encoding: "protobuf", data: new Uint8Array() };
      const schemaId = await writer.registerSchema(schema);
      ids.set(channel.id, await writer.registerChannel({ ...channel, schemaId }));
    }
    await writer.addMessage({
      ...record,
      channelId: ids.get(channel.id),
      data: record === changed?.record ? toBinary(type, changed.value) : record.data,
    });
  }
  await writer.end();
  writeFileSync(scratch(name), buffer.get());
  return scratch(name);
}

function on(topic) {
  return messages.filter(({ channel }) => channel.topic === topic).map(({ value }) => value);
}

test("the index and the checksums hold for the MCAP project's reader", async () => {
  const reader = await McapIndexedReader.Initialize({
    readable: new TempBuffer(bytes),
    decompressHandlers,
  });
  let count = 0;
  for await (const _ of reader.readMessages({ validateCrcs: true })) ++count;
  assert.equal(count, messages.length);
  assert.equal(reader.statistics.messageCount, BigInt(count));
  // To a reader, a zero would mean that there is nothing to check.
  assert.notEqual(reader.footer.summaryCrc, 0);
  assert.notEqual(reader.dataSectionCrc, 0);

  const damaged = Buffer.from(bytes);
  const chunkCrcAt = Number(reader.chunkIndexes[0].chunkStartOffset) + 9 + 24;
  damaged[chunkCrcAt] ^= 1;
  const strict = new McapStreamReader({ decompressHandlers, validateCrcs: true });
  strict.append(damaged);
  assert.throws(() => {
    while (strict.nextRecord());
  }, /CRC/);
});

test("the messages tell the flight, also on the channels that Foxglove draws", async () => {
  const types = Object.fromEntries(
    messages.map(({ channel, type }) => [channel.topic, type.typeName]),
  );
  assert.deepEqual(types, {
    "/sim/input": "spanwise.v1.SessionInput",
    "/sim/output": "spanwise.v1.SessionOutput",
    "/sim/view": "spanwise.v1.WatchResponse",
    "/sim/cloud": "foxglove.PointCloud",
    "/sim/pose": "foxglove.PoseInFrame",
    "/sim/path": "foxglove.PosesInFrame",
  });
  const inputs = on("/sim/input");
  assert.equal(inputs[0].input.case, "connect");
  assert.equal(inputs.length, on("/sim/output").length);
  const poses = on("/sim/pose").map(({ pose }) => pose.position);
  assert.ok(distance(poses[0], point("--start")) < 1e-6);
  assert.ok(distance(poses.at(-1), point("--goal")) < 0.15);
  assert.ok(distance(on("/sim/path").at(-1).poses.at(-1).position, point("--goal")) < 0.05);
  const [cloud] = on("/sim/cloud");
  assert.deepEqual(
    cloud.fields.map(({ name, offset }) => name + offset),
    ["x0", "y4", "z8"],
  );
  assert.ok(cloud.data.length > 0 && cloud.data.length % cloud.pointStride === 0);

  // `fly` measured the path by itself, from what the onboard library commanded.
  const [header, row] = readFileSync(scratch("out/results.csv"), "utf8").split("\n");
  const pathM = Number(row.split(",")[header.split(",").indexOf("path_m")]);
  const [summary] = JSON.parse((await spanwise("replay", file, "--json")).stdout).flights;
  assert.equal(summary.phase, "PHASE_ARRIVED");
  assert.equal(summary.states, poses.length);
  assert.ok(Math.abs(summary.distance_m - pathM) < 0.05 * pathM, `${summary.distance_m}, ${pathM}`);
});

test("--verify passes on the flight, and fails on a nanometre", async () => {
  const same = await spanwise("replay", await rewrite("same.mcap"), "--verify");
  assert.match(same.stdout, /Verified/);
  assert.equal(same.status, 0, same.stderr);

  const { record, type } = messages.find(({ value }) => value.update);
  const value = fromBinary(type, record.data);
  value.update.spans.at(-1).pointsM[5].x += 1e-9;
  const moved = await rewrite("moved.mcap", { record, value });
  const { status, stderr } = await spanwise("replay", moved, "--verify");
  assert.match(stderr, /differs at step \d+.*update\.spans\[\d+\]\.points_m\[5\]\.x/);
  assert.equal(status, 1);

  const older = await rewrite("older.mcap", { record, value }, "spanwise 0.0.7");
  const verdict = await spanwise("replay", older, "--verify");
  assert.match(verdict.stderr, /Release 0\.0\.7 recorded it, and this is \d/);
});

test("the recording of a killed server opens up to the cut, and survives the restart", async () => {
  const record = `--record=${scratch("server.mcap")}`;
  const server = await startServer([record]);
  assert.equal((await spanwise("fly", ...task, server.flag)).status, 0);
  const summary = async () => (await spanwise("replay", scratch("server.mcap"))).stdout;
  await until("the flight to reach the disk", async () =>
    /at the end arrived/.test(await summary()),
  );
  await server.end("SIGKILL");
  await (await startServer([record])).end();

  const { status, stdout } = await spanwise("replay", scratch("server.1.mcap"), "--verify");
  assert.match(stdout, /at the end arrived.*cut short.*Verified/s);
  assert.equal(status, 0);
  assert.equal(await summary(), "The recording holds no flight.\n");
});

test("a cancelled route is recorded, and replays alike", async () => {
  const server = await startServer([`--record=${scratch("cancel.mcap")}`]);
  const vehicle = await startVehicle(server, "scout");
  assert.match((await spanwise("cancel", "--wait", server.flag)).stdout, /scout is idle/);
  await vehicle.end("SIGKILL");
  await server.end();
  const { status, stdout } = await spanwise("replay", scratch("cancel.mcap"), "--verify");
  assert.match(stdout, /at the end idle.*Verified/s);
  assert.equal(status, 0);
});

test("movers are drawn for Foxglove until they have gone", async () => {
  const server = await startServer([`--record=${scratch("movers.mcap")}`]);
  await startVehicle(server, "scout", "--mover-speed=2.5");
  const ann = { id: "ann", position: [30, 0, 0.9] };
  await sendPeople(server, "scout", [ann]);
  await sendPeople(server, "scout", [{ ...ann, lifetimeS: 0 }]);
  await server.end();
  const drawn = decodeAll(readFileSync(scratch("movers.mcap"))).filter(
    ({ channel }) => channel.topic === "/scout/movers",
  );
  assert.equal(drawn[0].type.typeName, "foxglove.SceneUpdate");
  const [{ id, cylinders }] = drawn[0].value.entities;
  assert.equal(id, "ann");
  assert.equal(distance(cylinders[0].pose.position, ann.position), 0);
  const { entities, deletions } = drawn.at(-1).value;
  assert.deepEqual([entities.length, deletions.length], [0, 1]);
  await endAll();
});

test("a full disk leaves the flight as it was, and the recording marks the gap", async () => {
  const full = scratch("full.mcap");
  const limited = ["--fsize=100000", binary("spanwise-server"), "--listen=127.0.0.1:0"];
  const server = await listening(new Program("prlimit", ...limited, `--record=${full}`));
  assert.equal((await spanwise("fly", ...task, server.flag, `--out=${scratch("full")}`)).status, 0);
  assert.deepEqual(readFileSync(scratch("full/0.csv")), readFileSync(scratch("out/0.csv")));
  assert.match((await server.end()).stderr, /the recording .*File too large/);

  assert.ok(statSync(full).size <= 100_000);
  const { status, stdout } = await spanwise("replay", full, "--verify");
  assert.match(stdout, /gap .* steps were lost \(File too large\)/);
  assert.equal(status, 0);
});

test("bad input is refused in one line, and changes no file", async () => {
  const map = scratch("forest.pcd");
  const before = readFileSync(map);
  for (const [pattern, ...args] of [
    [/forest.pcd: it is not an MCAP file/, "replay", map],
    [/missing.mcap: No such file/, "replay", scratch("missing.mcap")],
    [/no flight of "other"/, "replay", file, "--vehicle=other"],
    [/must name an .html file/, "replay", file, `--report=${file}`],
    [/it exists, and is not a recording/, "fly", ...task, `--record=${map}`],
  ]) {
    const { status, stderr } = await spanwise(...args);
    assert.match(stderr, pattern);
    assert.match(stderr, /^[^\n]+\n$/);
    assert.equal(status, 2);
  }
  assert.deepEqual(readFileSync(map), before);
  assert.deepEqual(readFileSync(file), bytes);
});
