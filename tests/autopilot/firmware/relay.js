// Stands between the firmware and `spanwise onboard`, so that every setpoint is on record.

import { createSocket } from "node:dgram";
import { once } from "node:events";
import { createServer } from "node:net";
import { common, reader, toSetpoint } from "../support/mavlink.js";
import { freeUdpPort } from "../support/rig.js";

// Returns the address for `spanwise onboard`, over "udp" or "tcp".
export async function startRelay(pilot, transport) {
  const tap = reader((Type, message) => {
    if (Type === common.SetPositionTargetLocalNed) pilot.setpoints.push(toSetpoint(message));
  });
  let toOnboard = () => {};
  const toFirmware = pilot.companionLink((bytes) => toOnboard(bytes));
  const fromOnboard = (bytes) => {
    toFirmware(bytes);
    tap.write(bytes);
  };
  if (transport === "udp") {
    const port = await freeUdpPort();
    const socket = createSocket("udp4", fromOnboard).bind(0, "127.0.0.1");
    toOnboard = (bytes) => socket.send(bytes, port, "127.0.0.1");
    return `udpin://127.0.0.1:${port}`;
  }
  const server = createServer({ noDelay: true }, (socket) => {
    socket.on("data", fromOnboard).on("error", () => {}); // It is killed on purpose.
    toOnboard = (bytes) => socket.write(bytes);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  return `tcp://127.0.0.1:${server.address().port}`;
}
