// The planner's safety margins: what it keeps in hand beyond the radius and the limits.
//
// None of these was fitted to a benchmark, and none should be. Lowering one cannot make the
// certificate pass an unsafe curve, but leaves less room for errors that it cannot see, or makes it
// refuse more. The values that were fitted stand in an options struct beside the stage that uses
// them, such as TuningFit and TubeFit.
#pragma once

namespace spanwise::margins {

// Shares of a limit.
// What the QCQP may use, so that a solver's tolerance never breaks the limit itself.
inline constexpr double kSolverLimitShare = 0.9995;
// What the hardest stop uses, so that rounding never breaks the limit on acceleration.
inline constexpr double kBrakingLimitShare = 0.999;
// What a stop under a limit on jerk uses. It is more than a plan has, so that there is always room
// to stop from one.
inline constexpr double kSmoothStopLimitShare = 0.9998;
// Of the acceleration, on a path with no room at all, where a hard start's tracking error would
// show.
inline constexpr double kExactPathAccShare = 0.5;

// The least upward thrust, as a share of gravity, whatever `min_thrust_m_s2` says.
// With a limit on tilt or thrust. With no thrust at all, the attitude would be undefined.
inline constexpr double kLeastThrustShare = 0.1;
// With a limit on the body rate, which is held as a limit on jerk of that rate times the least
// thrust.
inline constexpr double kBodyRateThrustShare = 2.0 / 3;

// Clearances, in radii.
// No guide comes nearer to an obstacle, unless one of its ends does.
inline constexpr double kLeastGuideRadii = 1.04;
// What the tube adds to the radius where there is room, on a map that is known.
inline constexpr double kKnownTubeRadii = 0.06;
// The same on a map that is being discovered, whose obstacles grow as they are approached.
inline constexpr double kExploringTubeRadii = 0.35;

// Shares of the waypoint tolerance. A plan aims within the first. The spans that are already
// committed count as passing within the second, so the flown curve is sure to pass within all of
// it.
inline constexpr double kWaypointAimShare = 0.9;
inline constexpr double kWaypointPassedShare = 0.95;

// For the speed from which a vehicle can stop within what it sees.
inline constexpr double kSightRangeShare = 0.85;  // Of the sensor's range.
inline constexpr double kSightAccShare = 0.9;     // Of the limit on acceleration.
inline constexpr double kSightScanAgeS = 0.15;    // The age of the newest scan.

// The blind zone reaches this many times as far as where the field of view first holds the body.
inline constexpr double kBlindZoneReach = 1.3;
// In radii: the ball that it trusts in every direction, and half the thickness of its collar.
inline constexpr double kBlindBallRadii = 1.2;
inline constexpr double kBlindCollarRadii = 1.4;

// A view ends a little short of each surface. So what lies within this many radii of a known
// obstacle, whose clearance is proved apart, need not be seen.
inline constexpr double kUnseenSkinRadii = 0.2;

// The middle of the way must have been seen this recently where a sensor looks at it, and otherwise
// this recently. A sensor must have faced it within the last of these, or two of its periods.
inline constexpr double kRecentSightS = 2;
inline constexpr double kOldSightS = 30;
inline constexpr double kFacedS = 0.5;

// Within a mover's reach, a vehicle that closes on it no faster than this counts as at rest.
inline constexpr double kRestingSpeedMS = 0.05;
// The same for a swerve, where not even the hardest stop keeps out of that reach.
inline constexpr double kLastResortRestingMS = 0.15;
// Where things may move, what stands still may yet set off. So where there is room, the tube adds
// as much as the vehicle flies in this time, at up to so many times the movers' speed.
inline constexpr double kUnprovedStillS = 0.11;
inline constexpr double kUnprovedStillSpeeds = 3;
// A place from which someone could step out slows the vehicle to no less than this.
inline constexpr double kPastShadowsMS = 1.2;

}  // namespace spanwise::margins
