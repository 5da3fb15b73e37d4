// The operator's commands, against real servers and simulated vehicles.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { after, test } from "node:test";
import {
  credentials,
  endAll,
  scratch,
  sendPeople,
  spanwise,
  start,
  startMonitor,
  startServer,
  startVehicle,
  until,
} from "./harness.js";

after(endAll);

async function json(...args) {
  const { status, stdout, stderr } = await spanwise(...args, "--json");
  assert.equal(status, 0, stderr);
  return JSON.parse(stdout);
}

async function assertFails(expectedStatus, pattern, ...args) {
  const { status, stderr } = await spanwise(...args);
  assert.match(stderr, pattern);
  assert.equal(stderr.trim().split("\n").length, 1);
  assert.equal(status, expectedStatus);
}

test("each command's help has an example", async () => {
  for (const name of [
    "vehicles",
    "status",
    "watch",
    "goto",
    "cancel",
    "clear-scans",
    "stop",
    "resume",
    "set",
    "monitor",
    "replay",
  ]) {
    assert.match(
      (await spanwise(name, "--help")).stdout,
      new RegExp(`Example.*\\s+spanwise ${name}`),
    );
  }
});

test("an operator steers a fleet on two shards", async () => {
  const shards = await Promise.all([startServer(), startServer()]);
  const fleet = `--server=${shards.map(({ address }) => address)}`;
  assert.match((await spanwise("vehicles", fleet)).stdout, /No vehicle is connected/);
  const [alpha] = await Promise.all([
    startVehicle(shards[0], "alpha"),
    startVehicle(shards[1], "beta"),
  ]);

  const { vehicles } = await json("vehicles", fleet);
  assert.deepEqual(
    vehicles.map((one) => one.vehicle_id),
    ["alpha", "beta"],
  );
  await assertFails(2, /name one of the vehicles: alpha, beta/, "stop", fleet);
  await assertFails(2, /"gamma"/, "status", "gamma", fleet);
  await assertFails(2, /fence/, "goto", "beta", "--goal=500,0,1", fleet);

  const stopped = await spanwise("stop", "--all", "--wait", fleet);
  assert.match(stopped.stdout, /^alpha is stopped.*\nbeta is stopped.*\n$/);
  const cancelled = await json("cancel", "beta", "--wait", fleet);
  assert.deepEqual([cancelled.phase, cancelled.orders.route_m], ["PHASE_STOPPED", []]);
  const held = await json("goto", "beta", "--via=0,1,1.5", "--goal=-1,1,1", fleet);
  assert.equal(held.phase, "PHASE_STOPPED", "a new goal does not end a stop");
  assert.equal(held.orders.route_m.length, 2);

  const { phase, state } = await json("resume", "beta", "--wait", fleet);
  assert.equal(phase, "PHASE_ARRIVED");
  const { x, y, z } = state.position_m;
  assert.ok(Math.hypot(x + 1, y - 1, z - 1) < 0.2, `beta is at ${[x, y, z]}`);
  assert.match((await spanwise("status", shards[0].flag)).stdout, /alpha\nPhase +stopped/);

  // A wait succeeds only at its own goal.
  const tour = Array.from({ length: 40 }, (_, leg) => `--via=${leg % 2 ? -2 : 2},1,1`);
  for (const order of [["cancel"], ["goto", "--goal=-1,1,1"]]) {
    const waiting = start("goto", "beta", ...tour, "--goal=0,0,1", "--wait", fleet);
    await until("the tour", async () => {
      const { orders } = (await json("status", "beta", fleet)).status;
      return orders.route_m.length > 1;
    });
    await json(...order, "beta", fleet);
    assert.equal((await waiting.ended).status, 1);
  }

  const mapBytes = (status) => Number(status.map_bytes ?? 0);
  const before = (await json("status", "beta", fleet)).status;
  assert.ok(mapBytes(await json("clear-scans", "beta", fleet)) < mapBytes(before));

  const watched = await json("watch", "beta", "--count=1", fleet);
  assert.ok(watched.events.some((event) => event.reason.cause === "CAUSE_STOP_REQUESTED"));

  // A stop that cannot reach its vehicle must not pass for one that did.
  await alpha.end("SIGKILL");
  await start("watch", shards[0].flag).says(/no link for/);
  await assertFails(1, /the server has the order, but alpha may not/, "stop", "alpha", fleet);
  const { url } = await startMonitor(fleet);
  const press = (order) =>
    fetch(`${url}api/${order}`, { method: "POST", headers: { Origin: new URL(url).origin } });
  assert.match(await (await press("stop-all")).text(), /^1 of 2 .* alpha may not: no link/);
  assert.match(await (await press("stop?vehicle=alpha")).text(), /alpha may not: no link/);
  assert.equal((await press("stop?vehicle=beta")).status, 200);
  await json("resume", "beta", "--wait", fleet);

  await shards[0].end("SIGKILL");
  const partial = await spanwise("vehicles", fleet);
  assert.match(partial.stdout, /beta +arrived/);
  assert.ok(partial.stderr.includes(`cannot reach the server at ${shards[0].address}`));
  assert.equal(partial.status, 1);
  await assertFails(1, /cannot reach the server/, "stop", "alpha", shards[0].flag);
  await endAll();
});

test("a sensor that never scans is named wherever the status is shown", async () => {
  const server = await startServer();
  await startVehicle(server, "scout");
  const file = scratch("spare.toml");
  writeFileSync(file, 'version = 1\n[[sensors]]\nname = "spare"\npreset = "d435"\n');
  await json("set", `--settings=${file}`, server.flag);
  await json("set", "--max-vel=1", server.flag);
  const printed = async (...args) => (await spanwise(...args, server.flag)).stdout;
  assert.match(await printed("status"), /\nSensor +spare: silent, .+\nSensor +\S+: good/);
  assert.match(await printed("vehicles"), /\(spare is silent\)/);
  assert.match(await printed("watch", "--count=1"), /spare is silent/);
  await endAll();
});

test("the nearest movers are listed, and the rest counted", async () => {
  const server = await startServer();
  await startVehicle(server, "scout", "--mover-speed=2.5");
  const { x, y, z } = (await json("status", server.flag)).status.state.position_m;
  const people = [7, 6, 5, 4, 3, 2, 1].map((i) => ({ id: `p${i}`, position: [x, y + 10 * i, z] }));
  await sendPeople(server, "scout", people);
  const printed = async (...args) => (await spanwise(...args, server.flag)).stdout;
  const status = await printed("status");
  assert.match(status, /\nMovers +7 movers, the nearest 9\.\d m away\nMover +p1: 9\.\d m away/);
  assert.equal(status.match(/\nMover /g).length, 5);
  assert.match(await printed("watch", "--count=1"), /7 movers, the nearest/);
  await endAll();
});

test("a viewer watches through a restart of the server, and cannot command", async () => {
  const roles = credentials();
  const server = await startServer([roles.server]);
  await startVehicle(server, "scout", roles.vehicle);
  await assertFails(2, /may only watch/, "stop", server.flag, roles.viewer);
  await assertFails(2, /may only watch/, "cancel", server.flag, roles.viewer);
  await assertFails(2, /token/, "vehicles", server.flag);
  await assertFails(2, /token/, "stop", "--all", server.flag);
  await assertFails(1, /scout: .*may only watch/, "stop", "--all", server.flag, roles.viewer);

  const watch = start("watch", server.flag, roles.viewer);
  await watch.says(/m to go/);
  await server.end("SIGKILL");
  await watch.says(/trying again/);
  watch.stdout = "";
  await startServer([roles.server], server.address);
  await watch.says(/m to go/);
});
