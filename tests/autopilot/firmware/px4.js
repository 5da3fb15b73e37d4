// PX4 with its own simulator, SIH, and that simulator's quadrotor.

import { createSocket } from "node:dgram";
import { dirname, join } from "node:path";
import { bytesAsFloat, common } from "../support/mavlink.js";
import { until } from "../support/rig.js";
import { Pilot } from "./pilot.js";

const mode = (main, sub = 0) => (main << 16) | (sub << 24);

// SIH's gyro is up to nine times as noisy as PX4's estimator expects, and its accelerometer five
// times. Its GPS has none of the expected delay, and gives a far worse height than its barometer.
// Left so, PX4's own position hold wanders by more than a metre.
const ESTIMATOR_FOR_SIH = {
  EKF2_GYR_NOISE: 0.1,
  EKF2_ACC_NOISE: 1,
  EKF2_GPS_DELAY: 0,
  EKF2_BARO_NOISE: 0.2,
};
const HEIGHT_BY_BAROMETER = 0;

export class Px4 extends Pilot {
  name = "PX4";
  isPx4 = true;
  modes = { pilot: mode(3), external: mode(6), takeOff: mode(4, 2), land: mode(4, 6) };
  truthType = common.HilStateQuaternion;
  encodeInteger = bytesAsFloat;

  async matchSimulator() {
    for (const [name, value] of Object.entries(ESTIMATOR_FOR_SIH)) {
      await this.setParameter(name, value);
    }
    await this.setParameter("EKF2_HGT_REF", HEIGHT_BY_BAROMETER, true);
    await this.command(common.MavCmd.PREFLIGHT_STORAGE, 1);
    await this.powerOff(); // The delay is read at the start.
    await this.boot();
  }

  get hasTimedOut() {
    return this.failsafe;
  }

  launch() {
    const startup = join(dirname(this.program), "../etc");
    const env = { PX4_SIM_MODEL: "sihsim_quadx", PX4_SIMULATOR: "sihsim" };
    return { args: ["-d", startup, "-w", this.folder], env };
  }

  // The link that is meant for a companion computer. Returns a function that sends on it.
  companionLink(take) {
    const socket = createSocket("udp4", take).bind(14540, "127.0.0.1");
    return (bytes) => socket.send(bytes, 14580, "127.0.0.1");
  }

  readTruth(m) {
    const velocity = [m.vx, m.vy, m.vz].map((cm) => cm / 100);
    const q = m.attitudeQuaternion;
    return { latitude: m.lat, longitude: m.lon, altitude: m.alt / 1000, velocity, q };
  }

  sendSticks() {
    const { forward, throttle } = this.sticks;
    this.send(common.ManualControl, { target: 1, x: 1000 * forward, z: 1000 * throttle });
  }

  modeArguments(number) {
    return [(number >> 16) & 255, number >> 24];
  }

  // COM_OBL_RC_ACT must ask for that.
  async landWithoutSetpoints() {
    await until("the failsafe lands it", () => this.heartbeat.customMode === this.modes.land);
  }

  async leaveGround() {
    this.sticks.throttle = 0.5; // Moving a stick later would end the take-off.
    await this.setMode(this.modes.takeOff);
    await this.command(common.MavCmd.COMPONENT_ARM_DISARM, 1);
  }
}
