// ArduCopter with its own simulator, and the parameters that its sim_vehicle.py gives it.

import { createSocket } from "node:dgram";
import { dirname, join } from "node:path";
import { common } from "../support/mavlink.js";
import { now } from "../support/motion.js";
import { Pilot } from "./pilot.js";

const GUID_TIMEOUT_S = 3;

export class ArduPilot extends Pilot {
  name = "ArduPilot";
  isPx4 = false;
  modes = { pilot: 5, external: 4, land: 9 };
  truthType = common.SimState;
  encodeInteger = (value) => value;

  get hasTimedOut() {
    return now() - this.setpoints.at(-1).time > GUID_TIMEOUT_S;
  }

  launch() {
    const defaults = join(dirname(this.program), "../../../Tools/autotest/default_params");
    const ports = ["--serial0=udpclient:127.0.0.1:14550", "--serial1=udpclient:127.0.0.1:14540"];
    return { args: ["--model=+", `--defaults=${defaults}/copter.parm`, ...ports] };
  }

  // The link that is meant for a companion computer. Returns a function that sends on it.
  companionLink(take) {
    let port;
    const socket = createSocket("udp4", (bytes, peer) => {
      port = peer.port;
      take(bytes);
    }).bind(14540, "127.0.0.1");
    return (bytes) => port && socket.send(bytes, port, "127.0.0.1");
  }

  readTruth(m) {
    const [velocity, q] = [
      [m.vn, m.ve, m.vd],
      [m.q1, m.q2, m.q3, m.q4],
    ];
    return { latitude: m.latInt, longitude: m.lonInt, altitude: m.alt, velocity, q };
  }

  sendSticks() {
    const { forward, throttle } = this.sticks;
    this.send(common.RcChannelsOverride, {
      ...{ chan1Raw: 1500, chan2Raw: 1500 - 500 * forward },
      ...{ chan3Raw: 1000 + 1000 * throttle, chan4Raw: 1500 },
    });
  }

  modeArguments(number) {
    return [number, 0];
  }

  // It has no failsafe for lost setpoints, so the pilot lands it.
  landWithoutSetpoints() {
    return this.setMode(this.modes.land);
  }

  async leaveGround() {
    this.sticks.throttle = 0;
    await this.setMode(this.modes.external);
    await this.command(common.MavCmd.COMPONENT_ARM_DISARM, 1);
    await this.command(common.MavCmd.NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, 2.5);
  }
}
