// node-mavlink, which shares no code with the MAVLink under test.

import { createRequire } from "node:module";

// Unlike import, require finds the package through NODE_PATH.
export const mavlink = createRequire(import.meta.url)("node-mavlink");
export const { common, minimal } = mavlink;
const REGISTRY = { ...minimal.REGISTRY, ...common.REGISTRY };

// A stream that takes bytes, and calls `take(Type, message, header)` for each message in them.
export function reader(take) {
  const input = new mavlink.MavLinkPacketSplitter();
  input.pipe(new mavlink.MavLinkPacketParser()).on("data", (packet) => {
    const Type = REGISTRY[packet.header.msgid];
    if (Type) take(Type, packet.protocol.data(packet.payload, Type), packet.header);
  });
  return input;
}

// A SET_POSITION_TARGET_LOCAL_NED, in vectors.
export const toSetpoint = (m) => ({
  time: m.timeBootMs * 1e-3,
  hasPosition: (m.typeMask & 0b111) === 0,
  position: [m.x, m.y, m.z],
  velocity: [m.vx, m.vy, m.vz],
  acceleration: [m.afx, m.afy, m.afz],
  yaw: m.yaw,
  yawRate: m.yawRate,
});

// PX4 puts an integer parameter's bytes into the message's float.
export const bytesAsFloat = (integer) => new Float32Array(Int32Array.of(integer).buffer)[0];
