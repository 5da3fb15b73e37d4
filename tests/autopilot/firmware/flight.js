// One flight on firmware: its world, its record, and the judgement of it by the ground truth.
// The world is east, north and up, and is laid round wherever the vehicle hovers at the start.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { add, distance, norm, now, rotate, swapFrame } from "../support/motion.js";
import { Rig } from "../support/rig.js";

const BODY_RADIUS_M = 0.3;
// The goal's tolerance, and what a satellite-guided estimate may be off by.
const ARRIVAL_M = 0.8;
const SCAN_PERIOD_S = 0.1;
const BODY_AXES_IN_FRD = [
  [1, 0, 0],
  [0, -1, 0],
  [0, 0, -1],
];

export class Flight extends Rig {
  samples = [];
  remark = undefined; // A figure that only this flight has.
  #gap = () => Infinity; // From a point to the nearest obstacle but the ground.
  #truthOffset = [0, 0, 0];
  #listeners = [];
  #began;
  #uptime; // The firmware's, at the last sample.

  constructor(pilot, autopilotAddress) {
    super();
    Object.assign(this, { pilot, autopilotAddress, origin: [0, 0, 0] });
  }

  get position() {
    return add(swapFrame(this.pilot.position), this.#truthOffset);
  }

  // Lays the world so that the vehicle is now above this point.
  placeAt(x, y) {
    const [east, north] = swapFrame(this.pilot.position);
    this.#truthOffset = [x - east, y - north, 0];
    this.origin = add(this.position, swapFrame(this.pilot.estimate), -1);
  }

  // Lays the world on the autopilot's own frame, whose origin comes from one noisy fix.
  placeOnEstimate() {
    this.#truthOffset = swapFrame(add(this.pilot.estimate, this.pilot.position, -1));
  }

  onboard(...flags) {
    const origin = norm(this.origin) > 0 ? [`--origin=${this.origin}`] : [];
    return this.spanwise("onboard", `--autopilot=${this.autopilotAddress}`, ...origin, ...flags);
  }

  addPillar(x, y, radius) {
    this.#gap = (point) => Math.hypot(point[0] - x, point[1] - y) - radius;
  }

  // Generates a world, which the planner learns of only through a lidar on the true body.
  async addWorld(...generateFlags) {
    const [map, raw] = ["world.pcd", "world.raw"].map((name) => join(this.folder, name));
    const spanwise = join(process.env.SPANWISE_BIN, "spanwise");
    await promisify(execFile)(spanwise, ["map", "generate", ...generateFlags, `--out=${map}`]);
    const file = readFileSync(map);
    const bytes = Uint8Array.from(file.subarray(file.indexOf("DATA binary\n") + 12));
    writeFileSync(raw, bytes);
    const cloud = new Float32Array(bytes.buffer);
    this.#gap = ([x, y, z]) => {
      let least = Infinity;
      for (let i = 0; i < cloud.length; i += 3) {
        const squared = (cloud[i] - x) ** 2 + (cloud[i + 1] - y) ** 2 + (cloud[i + 2] - z) ** 2;
        if (squared < least) least = squared;
      }
      return Math.sqrt(least);
    };

    const lidar = this.python(fileURLToPath(new URL("lidar.py", import.meta.url)), raw);
    let due = 0;
    this.#onPose(({ time, q }) => {
      if (time < due) return;
      due = time + SCAN_PERIOD_S;
      const axes = BODY_AXES_IN_FRD.map((axis) => swapFrame(rotate(q, axis)));
      lidar.stdin.write(`${JSON.stringify({ time, position: this.position, axes })}\n`);
    });
  }

  // What follows is timed and judged.
  begin() {
    const { pilot } = this;
    this.#began = { time: now(), uptime: pilot.uptime };
    this.#onPose(({ time, velocity, q }) => {
      this.#uptime = pilot.uptime;
      const last = pilot.setpoints.at(-1);
      const isFlown = pilot.hasHandedOver && pilot.external && last && time - last.time < 0.1;
      const setpoint = isFlown ? last : undefined;
      const { position, estimate } = pilot;
      // Measured now, as a long pause at the end would look to the autopilot like a lost pilot.
      const world = this.position;
      const clearance = Math.min(-position[2], this.#gap(world));
      this.samples.push({ time, world, clearance, position, velocity, q, estimate, setpoint });
    });
  }

  expectAt(goal) {
    const miss = distance(this.position, goal);
    assert.ok(miss < ARRIVAL_M, `the vehicle is truly ${miss.toFixed(2)} m from ${goal}`);
  }

  figures() {
    const { samples } = this;
    if (samples.length === 0) return undefined;
    const most = (of) => samples.reduce((value, sample) => Math.max(value, of(sample)), 0);
    const estimateError = ({ estimate, position }) => add(estimate, position, -1);
    const time = samples.at(-1).time - this.#began.time;
    return {
      time,
      clearance: Math.min(...samples.map(({ clearance }) => clearance)),
      trackingError: most(({ time, setpoint, estimate }) =>
        setpoint
          ? distance(add(setpoint.position, setpoint.velocity, time - setpoint.time), estimate)
          : 0,
      ),
      restarts: this.#countRestarts(),
      speed: most(({ velocity }) => norm(velocity)),
      estimateDrift: most((sample) => distance(estimateError(sample), estimateError(samples[0]))),
      clockRate: (this.#uptime - this.#began.uptime) / time,
    };
  }

  static judge({ clearance, restarts }) {
    assert.ok(clearance > BODY_RADIUS_M, `came within ${clearance.toFixed(2)} m of an obstacle`);
    assert.ok(restarts <= 1, `restarted ${restarts} times`);
  }

  // The samples in the autopilot's NED, with the setpoint that it last got.
  toCsv() {
    const columns = (prefix) => [..."ned"].map((axis) => `${prefix}_${axis}`);
    const header = [
      ...["time", "setpoint_time", ...["sp_pos", "sp_vel", "sp_acc"].flatMap(columns), "sp_yaw"],
      ...[...["pos", "vel"].flatMap(columns), "qw", "qx", "qy", "qz", ...columns("estimate")],
    ];
    const rows = this.samples.map(({ time, setpoint: to, position, velocity, q, estimate }) => {
      const sent = to
        ? [to.time - this.#began.time, ...to.position, ...to.velocity, ...to.acceleration, to.yaw]
        : Array(11).fill(NaN);
      const row = [time - this.#began.time, ...sent, ...position, ...velocity, ...q, ...estimate];
      return row.map((value) => value.toFixed(4));
    });
    return `${[header, ...rows].join("\n")}\n`;
  }

  // What follows is neither recorded nor judged.
  end() {
    for (const listener of this.#listeners) this.pilot.off("pose", listener);
  }

  close() {
    this.end();
    super.close();
  }

  #onPose(listener) {
    this.#listeners.push(listener);
    this.pilot.on("pose", listener);
  }

  // A restart shows as a jump of the setpoint, or in the planner's words, whichever are more.
  // Jumps do not count just after a hand-over, nor the small one with which a hover sets off.
  #countRestarts() {
    let [jumps, quietUntil, before] = [0, 0, undefined];
    for (const { time, setpoint: after } of this.samples) {
      if (!before) quietUntil = time + 0.7;
      if (before && after && time > quietUntil) {
        const mean = add(before.velocity, after.velocity).map((sum) => sum / 2);
        const jump = distance(after.position, add(before.position, mean, after.time - before.time));
        if (jump > (norm(before.velocity) > 0.2 ? 0.03 : 0.3)) {
          jumps++;
          quietUntil = time + 0.3; // The bridge's braking and the planner's are one restart.
        }
      }
      before = after;
    }
    const said = this.log.match(/planner: stopping: .*(from its setpoint|estimat)/g) ?? [];
    return Math.max(jumps, said.length);
  }
}
