// What must follow when `spanwise onboard` has been away in flight, on the mock and on firmware.

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { norm } from "./motion.js";
import { until } from "./rig.js";

// The program is gone, and `comeBack` brings it back once the autopilot has given up on it. It must
// then send nothing until a person asks for it. Ends with the vehicle handed back and resumed.
export async function expectNoTakeBack(rig, vehicle, comeBack) {
  await until("the autopilot gives up", () => vehicle.hasTimedOut && norm(vehicle.velocity) < 0.3);
  const sent = vehicle.setpoints.length;
  comeBack();
  await rig.hear("waits for `spanwise resume`");
  // PX4's pilot asked for offboard mode before the outage, and an operator cannot renew that.
  if (vehicle.isPx4) await rig.expectExit(0, "resume");
  await sleep(1500);
  assert.equal(vehicle.setpoints.length - sent, 0, "setpoints were sent unasked");
  if (vehicle.isPx4) {
    assert.ok(!vehicle.external, "PX4 went back to offboard mode");
    await vehicle.takeOver();
    await vehicle.handOver();
  } else {
    await rig.expectExit(0, "resume");
  }
  await rig.hear("in control");
}
