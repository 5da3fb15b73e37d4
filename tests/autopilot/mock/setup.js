// A mock autopilot's parameters and fence, and its answers about them.

import { bytesAsFloat, common } from "../support/mavlink.js";
import { metresPerCount } from "../support/motion.js";

// Each firmware's defaults. PX4's timeout is longer, so that a loaded machine causes no failsafe.
const PX4_INTEGERS = { COM_OBL_RC_ACT: 0, COM_RC_OVERRIDE: 1, MAV_FWDEXTSP: 1, GF_ACTION: 2 };
const PX4_REALS = {
  ...{ COM_OF_LOSS_T: 3, MPC_XY_VEL_MAX: 12, MPC_Z_VEL_MAX_UP: 3, MPC_Z_VEL_MAX_DN: 1.5 },
  ...{ MPC_ACC_HOR_MAX: 5, MPC_JERK_MAX: 8, MPC_TILTMAX_AIR: 45, MC_YAWRATE_MAX: 200 },
  ...{ MPC_THR_HOVER: 0.5, MPC_THR_MIN: 0.12, MPC_THR_MAX: 1 },
  ...{ GF_MAX_HOR_DIST: 0, GF_MAX_VER_DIST: 0 },
};
const ARDUPILOT = {
  ...{ GUID_TIMEOUT: 3, GUID_OPTIONS: 0, WPNAV_SPEED: 1000, WPNAV_SPEED_UP: 250 },
  ...{ WPNAV_SPEED_DN: 150, WPNAV_ACCEL: 250, PSC_JERK_XY: 5, PSC_JERK_Z: 5, ANGLE_MAX: 3000 },
  ...{ PSC_ANGLE_MAX: 0, ATC_SLEW_YAW: 6000, FENCE_ENABLE: 0, FENCE_AUTOENABLE: 0, FENCE_TYPE: 7 },
  ...{ FENCE_RADIUS: 300, FENCE_ALT_MAX: 100, FENCE_ALT_MIN: -10, FENCE_TOTAL: 0 },
};
export const HOME = { latitude: 473977420, longitude: 85455940, x: 0, y: 0, z: 0 };

export class MockSetup {
  fence = undefined; // A square to stay in: how far it reaches from home.

  constructor(isPx4) {
    this.parameters = isPx4 ? { ...PX4_INTEGERS, ...PX4_REALS } : { ...ARDUPILOT };
  }

  get timeout() {
    return this.parameters.COM_OF_LOSS_T ?? this.parameters.GUID_TIMEOUT;
  }

  // ArduPilot drops a setpoint with such a position.
  forbids([north, east]) {
    return this.parameters.FENCE_ENABLE && Math.max(Math.abs(north), Math.abs(east)) > this.fence;
  }

  // Returns whether the message was a question about the set-up.
  answer(Type, message, header, send) {
    const { missionType, paramId, seq } = message;
    const to = { targetSystem: header.sysid, targetComponent: header.compid, missionType };
    if (Type === common.ParamRequestRead && paramId in this.parameters) {
      const [value, isBytes] = [this.parameters[paramId], paramId in PX4_INTEGERS];
      send(common.ParamValue, {
        paramId,
        paramValue: isBytes ? bytesAsFloat(value) : value,
        paramType: common.MavParamType[isBytes ? "INT32" : "REAL32"],
      });
    } else if (Type === common.MissionRequestList) {
      send(common.MissionCount, { ...to, count: this.fence ? 4 : 0 });
    } else if (Type === common.MissionRequestInt) {
      const [north, east] = metresPerCount(HOME.latitude);
      send(common.MissionItemInt, {
        ...{ ...to, seq, param1: 4, command: common.MavCmd.NAV_FENCE_POLYGON_VERTEX_INCLUSION },
        x: HOME.latitude + Math.round(([1, 1, -1, -1][seq] * this.fence) / north),
        y: HOME.longitude + Math.round(([1, -1, -1, 1][seq] * this.fence) / east),
      });
    } else {
      return Type === common.ParamRequestRead || Type === common.MissionAck;
    }
    return true;
  }
}
