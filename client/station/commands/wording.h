// The service's messages, for a terminal or a script.
#pragma once

#include <google/protobuf/message.h>

#include <string>

#include "spanwise/v1/flight.pb.h"

namespace spanwise::station {

// Protobuf's JSON mapping on one line, with the protos' own field names, and with zeros.
std::string Json(const google::protobuf::Message& message);

// Without the control characters by which text from a peer could take over the terminal.
std::string Plain(std::string text);

// Such as "1.20, -3.00, 1.50".
std::string Coordinates(const v1::Vec3& point);

// " [MOVER ALARM]" if that is the cause, and otherwise empty.
std::string AlarmMark(const v1::Reason& reason);
// Such as "blocked: the goal is inside an obstacle", "flying to (1, 2, 3)", or only the phase.
std::string PhaseAndReason(v1::Phase phase, const v1::Reason& reason);

// Such as "top: noisy, 1% of its points are dust or rain".
std::string SensorAndHealth(const v1::SensorStatus& sensor);
// Such as "front is silent, top is noisy". Empty if every sensor is good.
std::string SensorFaults(const v1::VehicleStatus& status);

// Such as "mover-3: 2.4 m away at 1.00, 2.00, 0.90, moving at 1.3 m/s". The distance is from the
// vehicle's centre to the mover's cylinder, and both are as of the latest state.
std::string MoverAndPlace(const v1::Mover& mover, const v1::VehicleState& state);
// Such as "3 movers, the nearest 2.4 m away". Empty if there is none.
std::string MoverCount(const v1::VehicleStatus& status);

double SpeedOf(const v1::VehicleStatus& status);
// Along straight lines through the waypoints.
double DistanceToGoM(const v1::VehicleStatus& status);

}  // namespace spanwise::station
