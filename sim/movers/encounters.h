// What happens between a vehicle and the movers round it, and who is to blame for a contact.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "sim/movers/true_mover.h"

namespace spanwise::sim {

// A vehicle that touches a mover while it goes towards it faster than this has flown into it.
inline constexpr double kFlyingIntoMS = 0.2;

struct Contact {
  enum class Kind {
    kRunInto,          // The vehicle was all but at rest, or going past or away.
    kFlownIntoUnseen,  // The mover had not been in view for long enough, early enough to brake.
    kFlownInto,        // It had been. Only this kind is unsafe.
  };

  Kind kind = Kind::kRunInto;
  std::string mover_id;
  double time_s = 0;
  Vec3 position = Vec3::Zero();  // The vehicle's.
  double closing_m_s = 0;        // The vehicle's own speed towards the mover.

  // Such as "run into by ann at 3.20 s, at (1.00, 2.00, 1.50)".
  std::string Text() const;
};

// The vehicle at one tick.
struct Onlooker {
  Vec3 position = Vec3::Zero();
  Vec3 velocity = Vec3::Zero();
  // Whether a sensor shows this mover now, or a track from outside does.
  std::function<bool(const MoverState&)> sees = [](const MoverState& /*mover*/) { return true; };
  // What the link adds to the time from a scan to its answer. Infinite while it is down.
  double link_delay_s = 0;
};

class Encounters {
 public:
  explicit Encounters(double body_m) : body_m_(body_m) {}

  // Call it at each tick. The vehicle would need `braking_s` to come to rest.
  void Add(double time_s, const Onlooker& vehicle, double braking_s,
           std::span<const MoverState> movers);

  // One for each time that the body and a mover met, of the worst kind that it came to.
  const std::vector<Contact>& contacts() const { return contacts_; }
  int Count(Contact::Kind kind) const;
  // From the vehicle's centre to a mover's surface. Infinite if there has been none.
  double least_clearance_m() const { return least_clearance_m_; }
  // How often a part of the body was above a mover.
  int passes_over() const { return passes_over_; }
  // How often the vehicle crossed the line that a mover was going along, under 3 s ahead of it.
  int passes_ahead() const { return passes_ahead_; }

 private:
  // How long the planner has had to act on a mover.
  struct Notice {
    double in_view_s = 0;
    double last_in_view_s = -kInfinity;
    std::optional<double> known_s;    // When it had been in view for long enough.
    std::optional<double> stopped_s;  // When the vehicle could have been at rest for it.
  };
  struct Encounter {
    Notice notice;
    std::optional<std::size_t> contact;  // While they touch.
    bool engulfed = false;               // The mover has reached the vehicle's centre meanwhile.
    bool over = false;
    double left_m = 0;  // Of the mover's line.
  };

  static void Watch(double time_s, bool in_view, double link_delay_s, double braking_s,
                    Notice& notice);
  void CheckContact(double time_s, const Onlooker& vehicle, const MoverState& mover,
                    Encounter& encounter);
  void CountPasses(const Onlooker& vehicle, const MoverState& mover, Encounter& encounter);

  double body_m_;
  std::map<const TrueMover*, Encounter> encounters_;
  std::vector<Contact> contacts_;
  double next_look_s_ = -kInfinity;
  double least_clearance_m_ = kInfinity;
  int passes_over_ = 0;
  int passes_ahead_ = 0;
};

}  // namespace spanwise::sim
