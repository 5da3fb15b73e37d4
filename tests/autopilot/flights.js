// Whole flights of `spanwise onboard`, with a real server and a mock autopilot, in real time.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { add, distance, MockAutopilot, now } from "./mock_autopilot.js";

const BODY_RADIUS_M = 0.25;
const SPEED_LIMIT_M_S = 2;
const VEHICLE = ["--radius=0.5", `--max-vel=${SPEED_LIMIT_M_S}`, "--max-acc=2.5"];
const PILLAR = { north: 3.5, east: 0.3, radius: 0.5 };

// The processes of one flight, and all that they have printed.
class Rig {
  log = "";
  clearance = Infinity;
  #children = [];
  #heard = 0;
  folder = mkdtempSync(join(tmpdir(), "spanwise-"));

  constructor(kind) {
    this.mock = new MockAutopilot(kind);
    this.mock.on("pose", ({ position: [north, east] }) => {
      const gap = Math.hypot(north - PILLAR.north, east - PILLAR.east) - PILLAR.radius;
      this.clearance = Math.min(this.clearance, gap);
    });
  }

  start(program, args, logged = true) {
    const child = spawn(program, args);
    this.#children.push(child);
    child.stdin.on("error", () => {}); // A child that has died shows in the log.
    for (const stream of logged ? [child.stdout, child.stderr] : []) {
      stream.on("data", (text) => {
        this.log += text;
      });
    }
    return child;
  }

  async startServer() {
    const program = join(process.env.SPANWISE_BIN, "spanwise-server");
    this.start(program, ["--listen=127.0.0.1:0", "--log=error"]);
    await this.until("the server listens", () => /listening on \S+\n/.test(this.log));
    this.address = this.log.match(/listening on (\S+)/)[1];
  }

  spanwise(...args) {
    return this.start(join(process.env.SPANWISE_BIN, "spanwise"), [
      ...args,
      `--server=${this.address}`,
    ]);
  }

  async until(what, holds) {
    for (const deadline = now() + 60; !holds(); await sleep(10)) {
      assert.ok(now() < deadline, `never came true: ${what}`);
    }
  }

  // Waits for `text` in what has been printed since the last thing heard.
  async hear(text) {
    await this.until(text, () => this.log.includes(text, this.#heard));
    this.#heard = this.log.indexOf(text, this.#heard) + text.length;
  }

  async fly(script) {
    try {
      await this.startServer();
      await script(this, this.mock);
      assert.deepEqual(this.mock.faults, []);
      assert.ok(this.clearance > BODY_RADIUS_M, `came within ${this.clearance} m of the pillar`);
    } catch (error) {
      console.log(`${this.log}\nThe vehicle is at ${this.mock.position} in NED.`);
      throw error;
    } finally {
      clearInterval(this.mock.timer);
      this.mock.removeAllListeners();
      for (const child of this.#children) child.kill("SIGKILL");
      rmSync(this.folder, { recursive: true });
    }
  }
}

// The pilot flies aside and hands back. The flight must start again from there.
async function interrupt(rig, mock) {
  const aside = add(mock.position, [-0.5, -1.5, -0.3]);
  const since = rig.log.length;
  mock.takeOver(aside);
  await rig.hear("standing by");
  await rig.until("the planner knows", () => rig.log.includes("planner: piloted", since));
  const stop = rig.spanwise("stop", "--wait");
  assert.deepEqual(await once(stop, "close"), [1, null], "a stop does not brake a pilot");
  assert.deepEqual(await once(rig.spanwise("resume"), "close"), [0, null]);
  await rig.until(
    "the pilot hovers",
    () => distance(mock.position, aside) + Math.hypot(...mock.velocity) < 0.15,
  );
  const first = mock.setpoints.length;
  mock.handOver();
  await rig.hear("in control");
  await rig.until("it flies on", () => distance(mock.position, aside) > 0.5);
  let last = { position: add(aside, mock.estimateOffset), time: mock.setpoints[first].time };
  for (const next of mock.setpoints.slice(first)) {
    const allowed = 0.2 + 2 * SPEED_LIMIT_M_S * (next.time - last.time);
    assert.ok(
      distance(next.position, last.position) < allowed,
      `a setpoint jumped to ${next.position}`,
    );
    last = next;
  }
}

async function freeUdpPort() {
  const socket = createSocket("udp4").bind(0, "127.0.0.1");
  await once(socket, "listening");
  const { port } = socket.address();
  await new Promise((resolve) => socket.close(resolve));
  return port;
}

// Returns the flag that joins the mock.
async function overUdp(mock) {
  const port = await freeUdpPort();
  const socket = createSocket("udp4").unref().bind(0, "127.0.0.1");
  socket.on("message", (bytes) => mock.input.write(bytes));
  mock.on("bytes", (bytes) => socket.send(bytes, port, "127.0.0.1"));
  return `--autopilot=udpin://127.0.0.1:${port}`;
}

async function flyPx4(rig, mock) {
  rig.spanwise(
    "onboard",
    await overUdp(mock),
    "--goal=0.5,7,1.5",
    "--fence=-5,-3,0.8,5,10,3",
    ...VEHICLE,
  );
  await rig.hear("standing by: PX4 is disarmed");
  await rig.until("the planner waits", () => rig.log.includes("the vehicle is on the ground"));

  const script = fileURLToPath(new URL("depth_camera.py", import.meta.url));
  const camera = rig.start(process.env.SPANWISE_PYTHON, [
    "-B",
    script,
    rig.address,
    ...Object.values(PILLAR),
  ]);
  let poses = 0;
  mock.on("pose", (pose) => {
    if (mock.armed && poses++ % 10 === 0) camera.stdin.write(`${JSON.stringify(pose)}\n`);
  });

  mock.takeOff(1.5);
  await rig.hear("PX4 is not in offboard mode");
  await rig.until("PX4 allows offboard mode", () => mock.handOver());
  await rig.hear("in control");
  await rig.until("it sets off", () => mock.position[0] > 1);
  await interrupt(rig, mock);

  await rig.until("it passes the pillar", () => mock.position[0] > 5);
  mock.resetEstimate([0.1, 0.1, 0]); // Too small to notice without the counter.
  await rig.hear("estimate was reset");
  await rig.hear("planner: arrived");
  assert.ok(distance(mock.estimate, [7, 0.5, -1.5]) < 0.2, `arrived at ${mock.estimate}`);
}

async function flyArduPilot(rig, mock) {
  // A site's map in UTM, whose x axis points north: east in it has a yaw of -90°.
  const [x0, y0] = [465000, 5249000];
  const rows = ["x;y;z"];
  for (let z = 0; z < 5; z += 0.1) {
    for (let angle = 0; angle < 6.3; angle += 0.2) {
      const north = PILLAR.north + PILLAR.radius * Math.cos(angle);
      const east = PILLAR.east + PILLAR.radius * Math.sin(angle);
      rows.push([x0 + north, y0 - east, 400 + z].join(";"));
    }
  }
  const map = join(rig.folder, "site.csv");
  writeFileSync(map, rows.join("\n"));

  const device = join(rig.folder, "tty");
  let cable;
  const plugIn = async () => {
    cable = rig.start("socat", [`pty,raw,echo=0,link=${device}`, "-"], false);
    cable.stdout.on("data", (bytes) => mock.input.write(bytes));
    await rig.until("the port exists", () => existsSync(device));
  };
  await plugIn();
  const noise = Buffer.from([0xfd, 0x09, 0x00, 0x55]);
  let frames = 0;
  mock.on("bytes", (bytes) =>
    cable.stdin.write(frames++ % 17 === 0 ? Buffer.concat([noise, bytes]) : bytes),
  );
  const bridge = rig.spanwise(
    ...["onboard", `--autopilot=serial://${device}:921600`, `--map=${map}`, "--map-complete"],
    ...[`--origin=${x0},${y0},400`, "--east-yaw-deg=-90", `--goal=${x0 + 7},${y0 - 0.5},401.5`],
    ...[`--fence=${[x0 - 9, y0 - 9, 400.8, x0 + 30, y0 + 9, 403]}`, ...VEHICLE],
  );
  await rig.hear("standing by: ArduPilot is disarmed\n");

  // A reboot takes the USB port away, and the route waits until someone vouches for it.
  cable.kill();
  await once(cable, "exit");
  mock.boot();
  await plugIn();
  await rig.hear("waits for `spanwise resume`");
  mock.handOver();
  mock.takeOff(1.5);
  await rig.hear("in control");
  await rig.until("it has hovered for a while", () => mock.setpoints.length > 50);
  assert.ok(distance(mock.position, [0, 0, -1.5]) < 0.3, `left for ${mock.position} unasked`);
  rig.spanwise("resume");

  await rig.until("it sets off", () => mock.position[0] > 1);
  await interrupt(rig, mock);
  await rig.until("it passes the pillar", () => mock.position[0] > 5);
  mock.resetEstimate([0.6, 0, 0.2]);
  await rig.hear("estimate was reset");
  await rig.hear("planner: arrived");
  assert.ok(distance(mock.estimate, [7, 0.5, -1.5]) < 0.2, `arrived at ${mock.estimate}`);

  // ArduPilot would fly on at the last velocity, so the program brakes before it leaves.
  rig.spanwise("goto", `--goal=${x0 + 29},${y0},401.5`);
  await rig.until("it is at speed", () => mock.velocity[0] > 1.5);
  bridge.kill("SIGHUP"); // A terminal that closes may send two.
  await rig.hear("braking before leaving");
  bridge.kill("SIGHUP");
  assert.deepEqual(await once(bridge, "exit"), [0, null]);
  assert.ok(Math.hypot(...mock.setpoint.velocity) < 1e-3, `left at ${mock.setpoint.velocity} m/s`);
  assert.ok(mock.position[0] < 20);
}

async function joinInFlight(rig, mock) {
  const flags = ["onboard", await overUdp(mock), "--unknown=free", "--goal=60,0,1.5", ...VEHICLE];
  assert.deepEqual(await once(rig.spanwise(...flags), "close"), [2, null]);
  await rig.hear("needs a --fence");

  mock.takeOff(1.5);
  mock.handOver();
  await rig.until("it is airborne", () => distance(mock.position, [0, 0, -1.5]) < 0.05);
  flags.push("--fence=-5,-2,0.8,70,2,3");
  const bridge = rig.spanwise(...flags);
  await rig.hear("the route waits for `spanwise resume`");
  await rig.until("it has hovered for a while", () => mock.setpoints.length > 50);
  assert.ok(distance(mock.position, [0, 0, -1.5]) < 0.3, `left for ${mock.position} unasked`);

  // With no heartbeats the mode is unknown, so the vehicle stops far short of its goal.
  rig.spanwise("resume");
  await rig.until("it is at speed", () => mock.velocity[1] > 1.5);
  mock.beats = false;
  await rig.hear("standing by: ArduPilot is silent");
  assert.ok(Math.hypot(...mock.setpoint.velocity) < 0.1, `left at ${mock.setpoint.velocity} m/s`);
  const east = mock.position[1];
  assert.ok(east < 40, `flew on to ${east}`);
  mock.beats = true;
  await rig.until("it flies on", () => mock.position[1] > east + 1);
  assert.ok(!rig.log.includes("estimate was reset"));

  // An estimator that starts again from zero has moved the route, so the vehicle waits.
  mock.resetEstimate([0, -mock.position[1], 0]);
  await rig.hear("the estimate has leapt");
  await rig.hear("planner: stopped");

  // The stop outlives a restart of the program.
  mock.takeOver(mock.position);
  await rig.hear("standing by");
  bridge.kill("SIGTERM");
  assert.deepEqual(await once(bridge, "exit"), [0, null]);
  rig.spanwise(...flags);
  await rig.hear("the stop holds only once they are handed over");
}

describe("spanwise onboard", { concurrency: 3 }, () => {
  it("flies PX4 over UDP by a depth camera", () => new Rig("px4").fly(flyPx4));
  it("flies ArduPilot over a serial port by a site's map", () =>
    new Rig("ardupilot").fly(flyArduPilot));
  it("flies no route unasked after a start in flight, a leap or a restart, or without heartbeats", () =>
    new Rig("ardupilot").fly(joinInFlight));
});
