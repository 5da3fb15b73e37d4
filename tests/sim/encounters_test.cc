#include "sim/movers/encounters.h"

#include <gmock/gmock.h>

#include "sim/audit.h"

namespace spanwise::sim {
namespace {

using enum Contact::Kind;

// A vehicle and a walker, each at a steady velocity, that are at these places at 5 s.
struct Meeting {
  Vec3 vehicle = Vec3(0, 0, 1);
  Vec3 vehicle_velocity = Vec3::Zero();
  Vec3 walker = Vec3::Zero();
  Vec3 walker_velocity = Vec3::Zero();
  std::function<bool(double)> in_view = [](double /*time_s*/) { return true; };
  std::function<double(double)> link_delay_s = [](double /*time_s*/) { return 0; };
};

Audit AuditOf(const Meeting& meeting) {
  const std::vector<TimedPlace> places = {{0, meeting.walker - 5 * meeting.walker_velocity},
                                          {10, meeting.walker + 5 * meeting.walker_velocity}};
  const std::vector<TrueMover> movers = {{.id = "ann", .itinerary = Itinerary::Through(places)}};
  Audit audit({.max_acc_m_s2 = 2}, 0.25);
  for (int tick = 0; tick < 1000; ++tick) {
    const double time_s = 0.01 * tick;
    audit.AddMovers(
        time_s,
        {meeting.vehicle + (time_s - 5) * meeting.vehicle_velocity, meeting.vehicle_velocity,
         [&](const MoverState& /*mover*/) { return meeting.in_view(time_s); },
         meeting.link_delay_s(time_s)},
        MoversAt(movers, time_s));
  }
  return audit;
}

Contact::Kind OnlyContactOf(const Meeting& meeting) {
  const Audit audit = AuditOf(meeting);
  const std::vector<Contact>& contacts = audit.encounters().contacts();
  EXPECT_EQ(contacts.size(), 1);
  EXPECT_EQ(audit.violations().size(), contacts.at(0).kind == kFlownInto ? 1 : 0);
  return contacts.at(0).kind;
}

TEST(Encounters, TellsFlyingIntoAMoverFromBeingRunInto) {
  const Vec3 east = Vec3::UnitX();
  EXPECT_EQ(OnlyContactOf({.vehicle_velocity = 0.21 * east, .walker_velocity = -east}), kFlownInto);
  EXPECT_EQ(OnlyContactOf({.vehicle_velocity = 0.19 * east, .walker_velocity = -east}), kRunInto);
  EXPECT_EQ(OnlyContactOf({.vehicle_velocity = 2 * east, .walker_velocity = east}), kFlownInto);
  EXPECT_EQ(OnlyContactOf({.vehicle_velocity = east, .walker_velocity = 2 * east}), kRunInto);
  EXPECT_EQ(OnlyContactOf({.vehicle = {0, 0, 2}, .vehicle_velocity = {0, 0, -1}}), kFlownInto);
}

TEST(Encounters, SaysWhoMetWhomAndWhen) {
  EXPECT_THAT(AuditOf({.vehicle_velocity = {0.8, 0, 0}}).violations(),
              testing::ElementsAre("flew into ann at 4.38 s, at (-0.50, 0.00, 1.00), at 0.80 m/s, "
                                   "though it was seen in time to brake"));
  EXPECT_EQ(AuditOf({.walker_velocity = {0.8, 0, 0}}).encounters().contacts().at(0).Text(),
            "run into by ann at 4.38 s, at (0.00, 0.00, 1.00)");
}

// They touch at 4.75 s. It takes 0.3 s to know, 0.3 s to react and 1 s to brake.
TEST(Encounters, BlamesTheVehicleOnlyForWhatItSawInTime) {
  const auto seen = [](double from_s, double until_s) {
    return OnlyContactOf({.vehicle_velocity = {2, 0, 0}, .in_view = [=](double time_s) {
                            return time_s >= from_s && time_s <= until_s;
                          }});
  };
  EXPECT_EQ(seen(3.05, 9), kFlownInto);
  EXPECT_EQ(seen(3.25, 9), kFlownIntoUnseen);
  EXPECT_EQ(seen(0, 4), kFlownInto);
  EXPECT_EQ(seen(0, 3), kFlownIntoUnseen);
}

TEST(Encounters, AllowsForTheLinkOnlyUntilTheMoverIsKnown) {
  const auto with_link = [](const std::function<double(double)>& delay_s) {
    return OnlyContactOf({.vehicle_velocity = {2, 0, 0},
                          .in_view = [](double time_s) { return time_s >= 2.55; },
                          .link_delay_s = delay_s});
  };
  EXPECT_EQ(with_link([](double /*time_s*/) { return 0.4; }), kFlownInto);
  EXPECT_EQ(with_link([](double /*time_s*/) { return 0.7; }), kFlownIntoUnseen);
  EXPECT_EQ(with_link([](double time_s) { return time_s < 3.5 ? kInfinity : 0; }),
            kFlownIntoUnseen);
  EXPECT_EQ(with_link([](double time_s) { return time_s > 3.5 ? kInfinity : 0; }), kFlownInto);
}

TEST(Encounters, MeasuresPassesThatTouchNothing) {
  const auto pass = [](const Vec3& vehicle) {
    const Encounters met =
        AuditOf({.vehicle = vehicle, .vehicle_velocity = {1, 0, 0}, .walker_velocity = {0, 1, 0}})
            .encounters();
    EXPECT_TRUE(met.contacts().empty());
    return std::tuple(met.least_clearance_m(), met.passes_over(), met.passes_ahead());
  };
  const auto beside = testing::DoubleNear(std::sqrt(2) - 0.25, 1e-6);
  EXPECT_THAT(pass({0, 2, 1}), testing::FieldsAre(beside, 0, 1));
  EXPECT_THAT(pass({0, -2, 1}), testing::FieldsAre(beside, 0, 0));
  EXPECT_THAT(pass({0, 3.5, 1}), testing::FieldsAre(testing::_, 0, 0));
  EXPECT_THAT(pass({0, -0.1, 2.3}), testing::FieldsAre(testing::DoubleNear(0.5, 1e-6), 1, 0));
}

}  // namespace
}  // namespace spanwise::sim
