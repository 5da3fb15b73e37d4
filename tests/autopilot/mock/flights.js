// Whole flights of `spanwise onboard`, with a real server and a mock autopilot, in real time.

import assert from "node:assert/strict";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, it } from "node:test";
import { fileURLToPath } from "node:url";
import { add, distance, norm } from "../support/motion.js";
import { expectNoTakeBack } from "../support/outage.js";
import { freeUdpPort, Rig, until } from "../support/rig.js";
import { MockAutopilot } from "./autopilot.js";

const BODY_RADIUS_M = 0.25;
const SPEED_LIMIT_M_S = 2;
const VEHICLE = ["--radius=0.5", `--max-vel=${SPEED_LIMIT_M_S}`, "--max-acc=2.5"];
const PILLAR = { north: 3.5, east: 0.3, radius: 0.5 };

async function fly(kind, script) {
  const [rig, mock] = [new Rig(), new MockAutopilot(kind)];
  let clearance = Infinity;
  mock.on("pose", ({ position: [north, east] }) => {
    const gap = Math.hypot(north - PILLAR.north, east - PILLAR.east) - PILLAR.radius;
    clearance = Math.min(clearance, gap);
  });
  try {
    await rig.startServer();
    await script(rig, mock);
    assert.deepEqual(mock.faults, []);
    assert.ok(clearance > BODY_RADIUS_M, `came within ${clearance} m of the pillar`);
  } catch (error) {
    console.log(`${rig.log}\nThe vehicle is at ${mock.position} in NED.`);
    throw error;
  } finally {
    clearInterval(mock.timer);
    mock.removeAllListeners();
    rig.close();
  }
}

// The pilot flies aside and hands back. The flight must start again from there.
async function interrupt(rig, mock) {
  const aside = add(mock.position, [-0.5, -1.5, -0.3]);
  const since = rig.log.length;
  mock.takeOver(aside);
  await rig.hear("standing by");
  await until("the planner knows", () => rig.log.includes("planner: piloted", since));
  await rig.expectExit(1, "stop", "--wait"); // A stop does not brake a pilot.
  await rig.expectExit(0, "resume");
  await until(
    "the pilot hovers",
    () => distance(mock.position, aside) + Math.hypot(...mock.velocity) < 0.15,
  );
  const first = mock.setpoints.length;
  await mock.handOver();
  await rig.hear("in control");
  await until("it flies on", () => distance(mock.position, aside) > 0.5);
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

// Returns the flag that joins the mock.
async function overUdp(mock) {
  const port = await freeUdpPort();
  const socket = createSocket("udp4").unref().bind(0, "127.0.0.1");
  socket.on("message", (bytes) => mock.input.write(bytes));
  mock.on("bytes", (bytes) => socket.send(bytes, port, "127.0.0.1"));
  return `--autopilot=udpin://127.0.0.1:${port}`;
}

async function overTcp(mock) {
  const server = createServer({ noDelay: true }, (socket) => {
    socket.on("data", (bytes) => mock.input.write(bytes)).on("error", () => {});
    mock.on("bytes", (bytes) => socket.writable && socket.write(bytes));
  });
  await once(server.unref().listen(0, "127.0.0.1"), "listening");
  return `--autopilot=tcp://127.0.0.1:${server.address().port}`;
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
  await until("the planner waits", () => rig.log.includes("the vehicle is on the ground"));

  const script = fileURLToPath(new URL("depth_camera.py", import.meta.url));
  const camera = rig.python(script, ...Object.values(PILLAR));
  let poses = 0;
  mock.on("pose", (pose) => {
    if (mock.armed && poses++ % 10 === 0) camera.stdin.write(`${JSON.stringify(pose)}\n`);
  });

  mock.takeOff(1.5);
  await rig.hear("PX4 is not in offboard mode");
  await until("the take-off is over", () => mock.position[2] < -1.4);
  await mock.handOver();
  await rig.hear("in control");
  await until("it sets off", () => mock.position[0] > 1);
  mock.resetEstimate([0, 0, 0], 0.17); // As PX4 does on its first climb.
  await interrupt(rig, mock);
  assert.ok(!rig.log.includes("reset"), "a realigned compass was taken for a jump");

  await until("it passes the pillar", () => mock.position[0] > 5);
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
    await until("the port exists", () => existsSync(device));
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
  await rig.hear("ready for the hand-over");
  await mock.handOver();
  mock.takeOff(1.5);
  await rig.hear("in control");
  await until("it has hovered for a while", () => mock.setpoints.length > 50);
  assert.ok(distance(mock.position, [0, 0, -1.5]) < 0.3, `left for ${mock.position} unasked`);
  rig.spanwise("resume");

  await until("it sets off", () => mock.position[0] > 1);
  await interrupt(rig, mock);
  await until("it passes the pillar", () => mock.position[0] > 5);
  mock.resetEstimate([0.6, 0, 0.2]);
  await rig.hear("estimate was reset");
  await rig.hear("planner: arrived");
  assert.ok(distance(mock.estimate, [7, 0.5, -1.5]) < 0.2, `arrived at ${mock.estimate}`);

  // ArduPilot would fly on at the last velocity, so the program brakes before it leaves.
  rig.spanwise("goto", `--goal=${x0 + 29},${y0},401.5`);
  await until("it is at speed", () => mock.velocity[0] > 1.5);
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
  await mock.handOver();
  await until("it is airborne", () => distance(mock.position, [0, 0, -1.5]) < 0.05);
  flags.push("--fence=-5,-2,0.8,70,2,3");
  const bridge = rig.spanwise(...flags);
  await rig.hear("the route waits for `spanwise resume`");
  await rig.hear("set-up warning: GUID_TIMEOUT is 3");
  assert.equal(mock.setpoints.length, 0, "a ground station's command was overridden");

  // With no heartbeats the mode is unknown, so the vehicle stops far short of its goal.
  rig.spanwise("resume");
  await until("it is at speed", () => mock.velocity[1] > 1.5);
  mock.beats = false;
  await rig.hear("standing by: ArduPilot is silent");
  assert.ok(Math.hypot(...mock.setpoint.velocity) < 0.1, `left at ${mock.setpoint.velocity} m/s`);
  const east = mock.position[1];
  assert.ok(east < 40, `flew on to ${east}`);
  mock.beats = true;
  await rig.hear("the route waits for `spanwise resume`");
  await rig.expectExit(0, "resume");
  await until("it flies on", () => mock.position[1] > east + 1);
  assert.ok(!rig.log.includes("estimate was reset"));

  // An estimator that starts again from zero has moved the route, so the vehicle waits.
  mock.resetEstimate([0, -mock.position[1], 0]);
  await rig.hear("the estimate has leapt");
  await rig.hear("planner: stopped");

  // The stop outlives a restart of the program.
  mock.takeOver();
  await rig.hear("standing by");
  bridge.kill("SIGTERM");
  assert.deepEqual(await once(bridge, "exit"), [0, null]);
  rig.spanwise(...flags);
  await rig.hear("the stop holds only once they are handed over");
}

async function survivePx4Outages(rig, mock) {
  const flags = ["onboard", await overUdp(mock), "--unknown=free", "--goal=90,0,1.5"];
  flags.push("--fence=-5,-2,0.8,99,2,3");
  mock.setup.parameters.MAV_FWDEXTSP = 0;
  mock.takeOff(1.5);
  let bridge = rig.spanwise(...flags);
  await rig.hear("the radius of 0.8 m covers a tracking error of 0.5 m");
  await rig.hear("will not take control: MAV_FWDEXTSP is 0");
  assert.equal(mock.setpoints.length, 0);
  mock.setup.parameters.MAV_FWDEXTSP = 1;
  await mock.handOver();

  await until("it is at speed", () => norm(mock.velocity) > 1);
  bridge.kill("SIGKILL");
  await expectNoTakeBack(rig, mock, () => {
    bridge = rig.spanwise(...flags);
  });
  await until("it is at speed", () => norm(mock.velocity) > 1);
  bridge.kill("SIGSTOP");
  await expectNoTakeBack(rig, mock, () => bridge.kill("SIGCONT"));
  await until("it flies on", () => norm(mock.velocity) > 1);

  // In a steady cruise, all of the setpoint's acceleration is against the drag.
  const last = () => mock.setpoints.slice(-50);
  await until("it leans against the drag", () =>
    last().every(({ velocity, acceleration }) => {
      const perSecond = acceleration[1] / velocity[1];
      return velocity[1] > 1 && Math.abs(perSecond - 1) < 0.25;
    }),
  );

  mock.setup.parameters.COM_OBL_RC_ACT = 7;
  await rig.hear("the set-up has gone wrong in flight");
  await rig.hear("planner: stopped");
}

async function keepWithinArduPilot(rig, mock) {
  mock.setup.fence = 6;
  Object.assign(mock.setup.parameters, { FENCE_ENABLE: 1, WPNAV_SPEED: 200, WPNAV_SPEED_UP: 50 });
  const bridge = rig.spanwise(
    ...["onboard", await overTcp(mock), "--unknown=free", "--fence=-20,-20,0.8,20,20,9"],
    ...["--max-vel=5", "--max-acc=5"],
  );
  await rig.hear("inside the autopilot's fence");
  await rig.hear("ready for the hand-over");
  await mock.handOver();
  mock.takeOff(1.5);
  await rig.hear("in control");
  await once(rig.spanwise("goto", "--goal=-7,0,1.5", "--wait"), "close");
  assert.match(rig.log, /outside the fence/);
  await rig.expectExit(0, "goto", "--goal=-4.5,-4.5,3", "--wait");
  for (const { velocity, acceleration } of mock.setpoints) {
    assert.ok(norm(velocity) < 2 && -velocity[2] < 0.5, `asked for ${velocity} m/s`);
    assert.ok(Math.hypot(...acceleration.slice(0, 2)) < 2.5, `asked for ${acceleration} m/s²`);
  }

  // An operator's values are lowered like any others, and outlast a change of the parameters.
  await rig.expectExit(0, "set", "--radius=1.2", "--max-climb=9");
  await rig.hear("the radius of 1.2 m");
  mock.setup.parameters.WPNAV_SPEED = 100;
  await rig.hear("WPNAV_SPEED = 100");
  // A parameter that allows no flight leaves the last sound limits, and the stop cannot be lifted.
  mock.setup.parameters.WPNAV_SPEED_DN = 1;
  await rig.hear("gone wrong in flight");
  await once(rig.spanwise("resume"), "close");
  await rig.hear("gone wrong in flight");
  const since = rig.log.length;
  await rig.expectExit(0, "status", "--json");
  for (const setting of [
    /radius_?m"\s*:\s*1\.2/i,
    /climb_?m_?s"\s*:\s*0\.4/i,
    /max_?speed_?m_?s"\s*:\s*0\.8/i,
  ]) {
    assert.match(rig.log.slice(since), setting);
  }
  mock.setup.parameters.WPNAV_SPEED_DN = 140;
  await rig.hear("WPNAV_SPEED_DN = 140");

  bridge.kill("SIGSTOP");
  await expectNoTakeBack(rig, mock, () => bridge.kill("SIGCONT"));
}

describe("spanwise onboard", { concurrency: 5 }, () => {
  it("flies PX4 over UDP by a depth camera", () => fly("px4", flyPx4));
  it("flies ArduPilot over a serial port by a site's map", () => fly("ardupilot", flyArduPilot));
  it("flies no route unasked after a start in flight, a leap, a restart or lost heartbeats", () =>
    fly("ardupilot", joinInFlight));
  it("leaves PX4 to its failsafe after a crash and a pause", () => fly("px4", survivePx4Outages));
  it("keeps within ArduPilot's limits and fence, over TCP", () =>
    fly("ardupilot", keepWithinArduPilot));
});
