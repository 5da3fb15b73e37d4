// The space that one scan showed to be free.
#pragma once

#include <optional>
#include <vector>

#include "core/sensing/cylinder.h"
#include "core/sensing/range_image.h"

namespace spanwise {

// Where a scan comes from.
struct ViewSource {
  int sensor = 0;      // Its id in the rig.
  TimeNs time_ns = 0;  // On the map's clock.
  // The body's.
  Vec3 position = Vec3::Zero();
  double yaw_rad = 0;
  Smear smear;
};

class View {
 public:
  // How a ball lies to the free space. It may be said to be partly in it when it is not.
  enum class Cover { kNone, kPart, kWhole };

  View(const Sweep& sweep, bool silence_is_free, ViewSource source = {});

  // And on past it for `further_m`.
  bool Sees(const Vec3& point, float further_m = 0) const;
  Cover Covers(const Ball& ball) const;
  // Whether the point is in the field and in range, be it hidden or not.
  bool Faces(const Vec3& point) const;

  // From now on, it sees nothing outside the ball.
  void KeepWithin(const Ball& ball);
  // Nor anything inside the cylinder.
  void Hide(const Cylinder& place);
  // Whether a ball lies inside all those that the view was kept within.
  bool IsKept(const Ball& ball) const {
    return !kept_ || (ball.centre - kept_->centre).norm() + ball.radius_m < kept_->radius_m;
  }
  bool is_cut() const { return kept_.has_value(); }
  // How far from the sensor it may see anything.
  double reach_m() const;

  // Whether the other view is of the same sensor, from nearly the same pose.
  bool Resembles(const View& other, double within_m) const;

  Vec3f ToSensor(const Vec3& point) const { return Turned((point - position_).cast<float>()); }
  // A vector of the world in the sensor's frame. Eigen's product would not be inlined.
  Vec3f Turned(const Vec3f& vector) const {
    const auto row = [&](int i) {
      return to_sensor_(i, 0) * vector.x() + to_sensor_(i, 1) * vector.y() +
             to_sensor_(i, 2) * vector.z();
    };
    return {row(0), row(1), row(2)};
  }
  const Vec3& position() const { return position_; }
  const ViewSource& source() const { return source_; }
  const Field& field() const { return field_; }
  const RangeImage& image() const { return image_; }
  float range_m() const { return range_m_; }
  std::int64_t bytes() const {
    return sizeof(*this) + image_.bytes() + hidden_.size() * sizeof(Cylinder);
  }

 private:
  // Whether a place that is hidden holds the point, once it is grown by `by_m`.
  bool IsHidden(const Vec3& point, double by_m) const;

  Vec3 position_;
  float range_m_;
  Eigen::Matrix3f to_sensor_;
  Field field_;
  std::optional<Ball> kept_;
  std::vector<Cylinder> hidden_;
  ViewSource source_;
  RangeImage image_;
};

}  // namespace spanwise
