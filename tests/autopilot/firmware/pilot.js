// Plays the pilot and the ground station of an autopilot's simulator, and reads its ground truth.
// Vectors are in NED. The true position is from where the simulator started.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { createSocket } from "node:dgram";
import { EventEmitter, once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { common, mavlink, minimal, reader } from "../support/mavlink.js";
import { metresPerCount, norm, now } from "../support/motion.js";
import { until } from "../support/rig.js";

const STATION_PORT = 14550;
const STATION_ID = 255;
const TARGET = { targetSystem: 1, targetComponent: 1 };
const { Heartbeat, MavModeFlag, MavState } = minimal;
const { MavCmd, MavLandedState } = common;

// A subclass gives what differs between the firmwares: `name`, `modes`, `truthType`, `launch()`,
// `readTruth()`, `sendSticks()`, `modeArguments()`, `leaveGround()` and `encodeInteger()`.
export class Pilot extends EventEmitter {
  log = "";
  setpoints = []; // All that `spanwise onboard` has sent.
  sticks = { forward: 0, throttle: 0 }; // From -1 to 1, and from 0 to 1.
  hasHandedOver = false; // Unlike the heartbeat, this is never late to tell of a take-over.
  #socket = createSocket("udp4").bind(STATION_PORT, "127.0.0.1");
  #sequence = 0;
  #peer;
  #start;

  constructor(program, folder) {
    super();
    Object.assign(this, { program, folder });
    // An autopilot also passes on what the companion computer says, its heartbeat included.
    const input = reader((Type, message, { compid }) => {
      if (compid === TARGET.targetComponent) this.#take(Type, message);
    });
    this.#socket.on("message", (bytes, peer) => {
      this.#peer = peer;
      input.write(bytes);
    });
    setInterval(() => this.sendSticks(), 50).unref();
    const station = { type: minimal.MavType.GCS, autopilot: minimal.MavAutopilot.INVALID };
    setInterval(() => this.send(Heartbeat, station), 500).unref();
  }

  get armed() {
    return (this.heartbeat.baseMode & MavModeFlag.SAFETY_ARMED) !== 0;
  }
  get external() {
    return this.heartbeat.customMode === this.modes.external;
  }
  get failsafe() {
    return this.heartbeat.systemStatus === MavState.CRITICAL;
  }

  async boot() {
    this.heartbeat = this.position = this.estimate = this.home = this.#start = undefined;
    this.sticks.throttle = 0;
    const { args, env } = this.launch();
    this.process = spawn(this.program, args, { cwd: this.folder, env: { ...process.env, ...env } });
    for (const stream of [this.process.stdout, this.process.stderr]) {
      stream.on("data", (text) => {
        this.log += text;
      });
    }
    await until("the firmware sends a heartbeat", () => {
      assert.ok(this.process.exitCode === null, "the firmware has exited");
      return this.heartbeat;
    });
    const rates = [
      [this.truthType, 50],
      [common.LocalPositionNed, 50],
      [common.ExtendedSysState, 5],
      [common.HomePosition, 1],
    ];
    for (const [Type, rate] of rates) {
      await this.command(MavCmd.SET_MESSAGE_INTERVAL, Type.MSG_ID, 1e6 / rate);
    }
    await until("it has a position", () => this.position && this.estimate && this.home, 180);
  }

  async powerOff() {
    if (this.process?.exitCode !== null || !this.process.kill("SIGKILL")) return;
    await once(this.process, "exit");
    await sleep(200); // For what it had already sent.
  }

  send(Type, fields) {
    if (!this.#peer) return;
    const message = Object.assign(new Type(), TARGET, fields);
    const protocol = new mavlink.MavLinkProtocolV2(STATION_ID, 190);
    const bytes = protocol.serialize(message, this.#sequence++ & 255);
    this.#socket.send(bytes, this.#peer.port, this.#peer.address);
  }

  // Sends a message again and again, until an answer of this type passes the test.
  async #insist(what, send, Answer, passes) {
    let done = false;
    const listen = (answer) => {
      done ||= passes(answer);
    };
    this.on(Answer.MSG_NAME, listen);
    send();
    const timer = setInterval(send, 500);
    try {
      await until(what, () => done, 90);
    } finally {
      clearInterval(timer);
      this.off(Answer.MSG_NAME, listen);
    }
  }

  command(command, ...values) {
    const fields = Object.fromEntries(values.map((value, i) => [`_param${i + 1}`, value]));
    return this.#insist(
      `the firmware accepts ${MavCmd[command]} ${values}`,
      () => this.send(common.CommandLong, { command, ...fields }),
      common.CommandAck,
      (ack) => ack.command === command && ack.result === common.MavResult.ACCEPTED,
    );
  }

  setParameter(paramId, value, isInteger = false) {
    const paramValue = isInteger ? this.encodeInteger(value) : Math.fround(value);
    const paramType = common.MavParamType[isInteger ? "INT32" : "REAL32"];
    return this.#insist(
      `${paramId} is ${value}`,
      () => this.send(common.ParamSet, { paramId, paramValue, paramType }),
      common.ParamValue,
      (answer) => answer.paramId === paramId && answer.paramValue === paramValue,
    );
  }

  // Uploads a polygon to stay in. Its corners are in the estimate's frame. None clears it.
  async setFence(corners) {
    const missionType = common.MavMissionType.FENCE;
    const [north, east] = metresPerCount(this.home.latitude);
    const answer = ({ seq }) =>
      this.send(common.MissionItemInt, {
        ...{ seq, missionType, frame: common.MavFrame.GLOBAL, param1: corners.length },
        command: MavCmd.NAV_FENCE_POLYGON_VERTEX_INCLUSION,
        x: Math.round(this.home.latitude + (corners[seq][0] - this.home.x) / north),
        y: Math.round(this.home.longitude + (corners[seq][1] - this.home.y) / east),
      });
    const requests = [common.MissionRequest.MSG_NAME, common.MissionRequestInt.MSG_NAME];
    for (const name of requests) this.on(name, answer);
    await this.#insist(
      "the fence is accepted",
      () => this.send(common.MissionCount, { count: corners.length, missionType }),
      common.MissionAck,
      (ack) => ack.type === common.MavMissionResult.ACCEPTED,
    );
    for (const name of requests) this.off(name, answer);
  }

  setMode(mode) {
    const send = () => {
      const [_param2, _param3] = this.modeArguments(mode);
      this.send(common.CommandLong, { command: MavCmd.DO_SET_MODE, _param1: 1, _param2, _param3 });
    };
    return this.#insist(`the mode is ${mode}`, send, Heartbeat, (beat) => beat.customMode === mode);
  }

  // Ends in a hover in the pilot's own mode, unless `settle` is false.
  async takeOff(settle = true) {
    await this.leaveGround();
    this.sticks.throttle = 0.5;
    await until(
      "the take-off is over",
      () => this.landedState === MavLandedState.IN_AIR && this.position[2] < -1.5,
    );
    if (settle) await this.takeOver();
  }

  // Takes the controls, and hovers.
  async takeOver() {
    this.hasHandedOver = false;
    await this.setMode(this.modes.pilot);
    await until("the pilot hovers", () => norm(this.velocity) < 0.2);
  }

  async handOver() {
    await this.setMode(this.modes.external);
    this.hasHandedOver = true;
  }

  // Flies on the sticks for a moment, and hovers again.
  async flyAside() {
    this.sticks.forward = -0.4;
    await sleep(1500);
    this.sticks.forward = 0;
    assert.ok(norm(this.velocity) > 0.2, "the sticks did not move the vehicle");
    await until("the pilot hovers", () => norm(this.velocity) < 0.2);
  }

  #take(Type, message) {
    if (Type === Heartbeat) {
      this.heartbeat = message;
    } else if (Type === common.ExtendedSysState) {
      this.landedState = message.landedState;
    } else if (Type === common.HomePosition) {
      this.home = message;
    } else if (Type === common.StatusText) {
      this.log += `${message.text}\n`;
    } else if (Type === common.LocalPositionNed) {
      this.estimate = [message.x, message.y, message.z];
      this.uptime = message.timeBootMs * 1e-3;
    } else if (Type === this.truthType) {
      this.#takeTruth(this.readTruth(message));
    }
    this.emit(Type.MSG_NAME, message);
  }

  #takeTruth({ latitude, longitude, altitude, velocity, q }) {
    if (latitude === 0) return; // The simulation has not begun.
    this.#start ??= { latitude, longitude, altitude };
    const [north, east] = metresPerCount(latitude);
    this.position = [
      (latitude - this.#start.latitude) * north,
      (longitude - this.#start.longitude) * east,
      this.#start.altitude - altitude,
    ];
    this.velocity = velocity;
    this.emit("pose", { time: now(), position: this.position, velocity, q });
  }
}
