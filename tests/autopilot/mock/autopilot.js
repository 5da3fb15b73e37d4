// Plays a PX4 or ArduPilot quadrotor through node-mavlink, with lag and noise. It is no real
// autopilot, but does as their simulators were seen to. Everything here is in NED and FRD.

import { EventEmitter } from "node:events";
import { common, mavlink, minimal, reader, toSetpoint } from "../support/mavlink.js";
import { add, distance, norm, now, rotate } from "../support/motion.js";
import { until } from "../support/rig.js";
import { HOME, MockSetup } from "./setup.js";

const SYSTEM_ID = 7;
const GENERIC_MULTIROTOR = 43;
const LINK_LAG_MS = 25;
const ATTITUDE_LAG_S = 0.06;
const STEP_S = 0.005;

const PX4_DRAG_PER_S = 1;
const REST = [0, 0, 0];

const limit = (vector, most) => add(REST, vector, Math.min(1, most / norm(vector)));

// The attitude that has this yaw, and tilts the thrust to give this acceleration.
function attitude(acceleration, yaw) {
  const down = add([0, 0, 9.81], acceleration, -1);
  const half = [Math.hypot(...down) + down[2], -down[1], down[0]];
  const [w, x, y] = half.map((value) => value / Math.hypot(...half));
  const [c, s] = [Math.cos(yaw / 2), Math.sin(yaw / 2)];
  return [w * c, x * c + y * s, y * c - x * s, w * s];
}

export class MockAutopilot extends EventEmitter {
  position = [0, 0, 0];
  velocity = [0, 0, 0];
  acceleration = [0, 0, 0];
  yaw = 0.4;
  yawRate = 0;
  beats = true; // Whether it sends heartbeats.
  pilotTarget = [0, 0, 0];
  estimateOffset = [0, 0, 0];
  resetCounter = 0;
  setpoints = [];
  faults = []; // What a companion computer must never do.
  #feedForward = REST;
  #seed = 1;
  #sequence = 0;
  #time = now();
  #ticks = 0;

  constructor(kind) {
    super();
    this.isPx4 = kind === "px4";
    this.setup = new MockSetup(this.isPx4);
    this.boot(500);
    this.input = reader((...packet) => setTimeout(() => this.#receive(...packet), LINK_LAG_MS));
    this.timer = setInterval(() => this.#tick(), 10);
  }

  boot(uptime = 2) {
    this.bootTime = now() - uptime;
    this.armed = false;
    this.external = false; // In offboard or guided mode.
    this.landedState = common.MavLandedState.ON_GROUND;
    this.requested = new Set();
    this.failsafe = false; // PX4 has fallen back, but its pilot still intends offboard mode.
    this.heardAt = -Infinity; // The last setpoint's arrival.
    this.setpoint = undefined;
  }

  get hasTimedOut() {
    return now() - this.heardAt > this.setup.timeout;
  }

  // PX4 enters offboard mode only while setpoints come.
  async handOver() {
    if (this.isPx4) await until("PX4 allows offboard mode", () => !this.hasTimedOut);
    else this.setpoint = undefined;
    this.external = true;
  }

  takeOver(target = this.position) {
    this.external = this.failsafe = false;
    this.pilotTarget = target;
  }

  takeOff(height) {
    this.armed = true;
    this.landedState = common.MavLandedState.TAKEOFF;
    this.pilotTarget = [this.position[0], this.position[1], -height];
  }

  // The estimate jumps and the vehicle does not. Only PX4 says so.
  resetEstimate(jump, turn = 0) {
    this.yaw += turn; // The mock's thrust does not depend on its heading.
    this.estimateOffset = add(this.estimateOffset, jump);
    this.resetCounter++;
  }

  get estimate() {
    return add(this.position, this.estimateOffset);
  }

  get #drag() {
    return add(REST, this.velocity, this.isPx4 ? -PX4_DRAG_PER_S : 0);
  }

  #noisy(vector, size) {
    return vector.map((value) => {
      this.#seed = (this.#seed * 48271) % 2147483647;
      return value + size * (this.#seed / 1073741823 - 1);
    });
  }

  #send(Type, fields, Protocol = mavlink.MavLinkProtocolV2) {
    const message = Object.assign(new Type(), fields);
    const bytes = new Protocol(SYSTEM_ID, 1).serialize(message, this.#sequence++ & 255);
    setTimeout(() => this.emit("bytes", bytes), LINK_LAG_MS);
  }

  #receive(Type, message, header) {
    if (header.magic !== 0xfd) this.faults.push("not MAVLink 2");
    if (Type === minimal.Heartbeat) return;
    if (message.targetSystem !== SYSTEM_ID) this.faults.push(`${Type.MSG_NAME} for another system`);
    if (Type === common.TimeSync) {
      const tc1 = BigInt(Math.round((now() - this.bootTime) * 1e9));
      this.#send(common.TimeSync, { tc1, ts1: message.ts1 });
    } else if (message.command === common.MavCmd.SET_MESSAGE_INTERVAL) {
      const isRefused = this.isPx4 && message._param1 === minimal.Heartbeat.MSG_ID;
      if (!isRefused) this.requested.add(message._param1);
    } else if (message.command === common.MavCmd.REQUEST_MESSAGE) {
      if (message._param1 === minimal.Heartbeat.MSG_ID) this.#sendHeartbeat();
    } else if (Type === common.SetPositionTargetLocalNed) {
      this.#takeSetpoint(message);
    } else if (!this.setup.answer(Type, message, header, this.#send.bind(this))) {
      this.faults.push(`unasked ${Type.MSG_NAME} ${message.command}`);
    }
  }

  #takeSetpoint(m) {
    if (m.coordinateFrame !== common.MavFrame.LOCAL_NED || m.typeMask !== 0) {
      this.faults.push(`frame ${m.coordinateFrame} with mask ${m.typeMask}`);
    }
    if (Math.abs(m.yaw) > Math.PI + 1e-6) this.faults.push(`yaw ${m.yaw}`);
    if (this.landedState === common.MavLandedState.ON_GROUND) {
      this.faults.push("a setpoint came on the ground");
    }
    if (!this.isPx4 && this.landedState === common.MavLandedState.TAKEOFF) {
      this.faults.push("a setpoint cut the take-off short");
    }
    const setpoint = toSetpoint(m);
    this.setpoints.push(setpoint);
    if (this.setup.forbids(setpoint.position)) {
      this.faults.push(`a setpoint at ${setpoint.position} was dropped, being outside the fence`);
      return;
    }
    if (this.failsafe) [this.external, this.failsafe] = [true, false];
    this.setpoint = setpoint;
    this.heardAt = now();
  }

  // PX4 falls back to Position mode. ArduPilot stays in guided mode, and hovers.
  #timeOut() {
    this.pilotTarget = this.position;
    this.setpoint = undefined;
    if (this.isPx4) [this.external, this.failsafe] = [false, true];
  }

  // ArduPilot carries the last setpoint on, acceleration and all, until the next one comes.
  #carrySetpointOn() {
    const { position, velocity, acceleration } = this.setpoint;
    this.setpoint = {
      ...this.setpoint,
      position: add(position, velocity, STEP_S),
      velocity: add(velocity, acceleration, STEP_S),
    };
  }

  #step() {
    if (this.external && this.setpoint && this.hasTimedOut) this.#timeOut();
    if (!this.isPx4 && this.setpoint) this.#carrySetpointOn();
    const { position, velocity, acceleration, yaw, yawRate } = (this.external && this.setpoint) || {
      position: add(this.pilotTarget, this.estimateOffset),
      velocity: REST,
      acceleration: REST,
      yaw: this.yaw,
      yawRate: 0,
    };
    const { MPC_Z_VEL_MAX_DN: sink = Infinity, PSC_JERK_XY: jerk } = this.setup.parameters;
    const steer = add(velocity, limit(add(position, this.estimate, -1), 1), 1.33);
    steer[2] = Math.min(steer[2], sink);
    // ArduPilot limits the jerk of the acceleration that it is sent, but not of its corrections.
    const change = add(acceleration, this.#feedForward, -1);
    this.#feedForward = add(this.#feedForward, jerk ? limit(change, jerk * STEP_S) : change);
    const thrust = add(this.#feedForward, add(steer, this.velocity, -1), 4.5).map((value) =>
      Math.max(-5, Math.min(5, value)),
    );
    const wanted = add(thrust, this.#drag);
    this.acceleration = add(
      this.acceleration,
      add(wanted, this.acceleration, -1),
      STEP_S / ATTITUDE_LAG_S,
    );
    this.velocity = add(this.velocity, this.acceleration, STEP_S);
    this.position = add(this.position, this.velocity, STEP_S);
    this.yawRate = yawRate + 5 * Math.atan2(Math.sin(yaw - this.yaw), Math.cos(yaw - this.yaw));
    this.yaw += this.yawRate * STEP_S;
    const climbing = this.landedState === common.MavLandedState.TAKEOFF;
    if (climbing && distance(this.position, this.pilotTarget) < 0.1) {
      this.landedState = common.MavLandedState.IN_AIR;
    }
  }

  #tick() {
    for (; this.#time + STEP_S <= now(); this.#time += STEP_S) this.#step();
    const q = attitude(add(this.acceleration, this.#drag, -1), this.yaw);
    this.emit("pose", { time: this.#time, position: this.position, q });
    if (this.#ticks % 3 === 0) this.#sendEstimate(q, this.#time - this.bootTime);
    if (this.#ticks % 20 === 0 && this.requested.has(common.ExtendedSysState.MSG_ID)) {
      this.#send(common.ExtendedSysState, { landedState: this.landedState });
    }
    if (this.#ticks % 50 === 0 && this.requested.has(common.HomePosition.MSG_ID)) {
      this.#send(common.HomePosition, { ...HOME, q: [1, 0, 0, 0], timeUsec: 0n });
    }
    const period = this.requested.has(minimal.Heartbeat.MSG_ID) ? 20 : 100;
    if (this.#ticks++ % period === 0) this.#sendHeartbeat();
  }

  #sendEstimate(q, uptime) {
    const [x, y, z] = this.#noisy(this.estimate, 0.01);
    const velocity = this.#noisy(this.velocity, 0.02);
    const timeBootMs = Math.round(uptime * 1e3);
    this.#send(common.Attitude, { timeBootMs, yaw: this.yaw }); // A message that is not needed.
    if (this.isPx4 && this.requested.has(common.Odometry.MSG_ID)) {
      const [vx, vy, vz] = rotate([-q[0], ...q.slice(1)], velocity);
      this.#send(common.Odometry, {
        ...{ timeUsec: BigInt(Math.round(uptime * 1e6)), x, y, z, q, vx, vy, vz },
        frameId: common.MavFrame.LOCAL_NED,
        childFrameId: common.MavFrame.BODY_FRD,
        yawspeed: this.yawRate,
        resetCounter: this.resetCounter,
        estimatorType: common.MavEstimatorType.AUTOPILOT,
      });
    }
    if (this.isPx4 || this.requested.has(common.AttitudeQuaternion.MSG_ID)) {
      const [q1, q2, q3, q4] = q;
      this.#send(common.AttitudeQuaternion, { timeBootMs, q1, q2, q3, q4, yawspeed: this.yawRate });
    }
    if (this.requested.has(common.LocalPositionNed.MSG_ID)) {
      const [vx, vy, vz] = velocity;
      this.#send(common.LocalPositionNed, { timeBootMs, x, y, z, vx, vy, vz });
    }
  }

  #sendHeartbeat() {
    if (!this.beats) return;
    const [external, manual] = this.isPx4 ? [6 << 16, 3 << 16] : [4, 5];
    const onGround = this.landedState === common.MavLandedState.ON_GROUND;
    const heartbeat = {
      type: this.isPx4 ? minimal.MavType.QUADROTOR : GENERIC_MULTIROTOR,
      autopilot: this.isPx4 ? minimal.MavAutopilot.PX4 : minimal.MavAutopilot.ARDUPILOTMEGA,
      baseMode:
        minimal.MavModeFlag.CUSTOM_MODE_ENABLED |
        (this.armed ? minimal.MavModeFlag.SAFETY_ARMED : 0),
      customMode: this.external ? external : manual,
      systemStatus: minimal.MavState[this.failsafe ? "CRITICAL" : onGround ? "STANDBY" : "ACTIVE"],
    };
    // An autopilot may speak MAVLink 1 until it has heard MAVLink 2.
    const Protocol =
      this.requested.size > 0 ? mavlink.MavLinkProtocolV2 : mavlink.MavLinkProtocolV1;
    this.#send(minimal.Heartbeat, heartbeat, Protocol);
  }
}
