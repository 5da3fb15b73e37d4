#include "proto/wire/points.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "absl/strings/str_format.h"
#include "core/settings/checks.h"
#include "proto/wire/wire.h"

namespace spanwise::wire {
namespace {

static_assert(std::endian::native == std::endian::little, "Packed points are read in place.");
static_assert(sizeof(Eigen::Vector3f) == 3 * sizeof(float) && sizeof(Vec3) == 3 * sizeof(double));

template <typename Scalar>
Scalar Load(const char* bytes) {
  Scalar value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

template <typename Point>
std::string Bytes(std::span<const Point> points) {
  if (points.empty()) return {};
  return {reinterpret_cast<const char*>(points.data()), points.size_bytes()};
}

absl::Status CheckPointCount(std::uint64_t count, std::int64_t max_points) {
  if (count <= static_cast<std::uint64_t>(max_points)) return {};
  return absl::ResourceExhaustedError(
      absl::StrFormat("%d points in one message are over the limit of %d", count, max_points));
}

struct PointLayout {
  bool doubles = false;
  std::size_t stride = 0;
  std::array<std::size_t, 3> offsets = {};
  std::size_t count = 0;
};

absl::StatusOr<PointLayout> LayoutOf(const v1::PackedPoints& points, std::int64_t max_points) {
  if (!v1::ScalarType_IsValid(points.type())) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the points' type = %d is not known", points.type()));
  }
  const bool doubles = points.type() == v1::SCALAR_TYPE_FLOAT64;
  const std::size_t scalar = doubles ? sizeof(double) : sizeof(float);
  PointLayout layout{
      .doubles = doubles,
      .stride = points.stride_bytes() == 0 ? 3 * scalar : points.stride_bytes(),
      .offsets = {points.x_offset_bytes(), points.y_offset_bytes(), points.z_offset_bytes()}};
  if (layout.offsets == std::array<std::size_t, 3>{}) layout.offsets = {0, scalar, 2 * scalar};
  std::array<std::size_t, 3> sorted = layout.offsets;
  std::ranges::sort(sorted);
  if (sorted[0] + scalar > sorted[1] || sorted[1] + scalar > sorted[2] ||
      sorted[2] + scalar > layout.stride) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "coordinates of %d bytes at offsets %d, %d and %d must not overlap, and must fit in "
        "stride_bytes = %d",
        scalar, layout.offsets[0], layout.offsets[1], layout.offsets[2], layout.stride));
  }
  if (points.data().size() % layout.stride != 0) {
    return absl::InvalidArgumentError(
        absl::StrFormat("%d bytes of points are not a multiple of stride_bytes = %d",
                        points.data().size(), layout.stride));
  }
  layout.count = points.data().size() / layout.stride;
  if (absl::Status status = CheckPointCount(layout.count, max_points); !status.ok()) return status;
  return layout;
}

template <typename Scalar, typename Point>
void Gather(const char* record, const PointLayout& layout, std::vector<Point>& out) {
  using Out = typename Point::Scalar;
  const auto [x, y, z] = layout.offsets;
  for (Point& point : out) {
    point = Point(static_cast<Out>(Load<Scalar>(record + x)),
                  static_cast<Out>(Load<Scalar>(record + y)),
                  static_cast<Out>(Load<Scalar>(record + z)));
    record += layout.stride;
  }
}

template <typename Point>
absl::Status DecodePoints(const v1::PackedPoints& points, std::int64_t max_points,
                          std::vector<Point>& out) {
  const absl::StatusOr<PointLayout> layout = LayoutOf(points, max_points);
  if (!layout.ok()) return layout.status();
  out.resize(layout->count);
  if (layout->doubles) {
    Gather<double>(points.data().data(), *layout, out);
  } else {
    Gather<float>(points.data().data(), *layout, out);
  }
  return {};
}

std::uint64_t PixelBytes(const v1::DepthImage& image) {
  return image.encoding() == v1::DEPTH_ENCODING_UINT16_MM ? sizeof(std::uint16_t) : sizeof(float);
}

std::uint64_t RowStride(const v1::DepthImage& image) {
  return image.row_stride_bytes() != 0 ? image.row_stride_bytes()
                                       : image.width_px() * PixelBytes(image);
}

absl::Status CheckImage(const v1::DepthImage& image, std::int64_t max_points) {
  InputCheck check;
  if (image.encoding() == v1::DEPTH_ENCODING_UNSPECIFIED ||
      !v1::DepthEncoding_IsValid(image.encoding())) {
    check.Fail(absl::StrFormat("a depth image's encoding = %d must be UINT16_MM or FLOAT32_M",
                               image.encoding()));
  }
  check.Range("width_px", image.width_px(), 2, 1 << 16);
  check.Range("height_px", image.height_px(), 2, 1 << 16);
  check.Range("fx_px", image.fx_px(), 1, 1e6);
  check.Range("fy_px", image.fy_px(), 1, 1e6);
  check.Range("cx_px", image.cx_px(), 0, image.width_px() - 1.0);
  check.Range("cy_px", image.cy_px(), 0, image.height_px() - 1.0);
  if (RowStride(image) < image.width_px() * PixelBytes(image)) {
    check.Fail(absl::StrFormat("row_stride_bytes = %d cannot hold %d pixels of %d bytes",
                               RowStride(image), image.width_px(), PixelBytes(image)));
  }
  if (image.data().size() != RowStride(image) * image.height_px()) {
    check.Fail(absl::StrFormat("a depth image of %d rows of %d bytes has %d bytes of data",
                               image.height_px(), RowStride(image), image.data().size()));
  }
  if (!check.status().ok()) return check.status();
  return CheckPointCount(std::uint64_t{image.width_px()} * image.height_px(), max_points);
}

// The widest view centred on the optical axis that the image covers.
SensorModel ModelOf(const v1::DepthImage& image) {
  const auto fov_rad = [](double size_px, double centre_px, double focal_px) {
    return 2 * std::atan((std::min(centre_px, size_px - 1 - centre_px) + 0.5) / focal_px);
  };
  return {.horizontal_fov_rad = fov_rad(image.width_px(), image.cx_px(), image.fx_px()),
          .vertical_fov_rad = fov_rad(image.height_px(), image.cy_px(), image.fy_px()),
          .ray_spacing_rad = std::atan(1 / std::min(image.fx_px(), image.fy_px()))};
}

// Depths are capped at `far_m`, which turns infinity into a ray that hit nothing.
template <typename Pixel>
void Unproject(const v1::DepthImage& image, float metres_per_unit, float far_m,
               std::vector<Eigen::Vector3f>& out) {
  const std::size_t width = image.width_px();
  std::vector<float> left(width);
  for (std::size_t u = 0; u < width; ++u) {
    left[u] = static_cast<float>((image.cx_px() - static_cast<double>(u)) / image.fx_px());
  }
  out.resize(width * image.height_px());
  for (std::size_t v = 0; v < image.height_px(); ++v) {
    const auto up = static_cast<float>((image.cy_px() - static_cast<double>(v)) / image.fy_px());
    const char* row = image.data().data() + v * RowStride(image);
    Eigen::Vector3f* points = &out[v * width];
    for (std::size_t u = 0; u < width; ++u) {
      const float raw_m = Load<Pixel>(row + u * sizeof(Pixel)) * metres_per_unit;
      const float depth_m = std::min(far_m, std::max(0.0f, raw_m));  // NaN becomes 0.
      points[u] = {depth_m, depth_m * left[u], depth_m * up};
    }
  }
}

}  // namespace

v1::PackedPoints Pack(std::span<const Vec3> points) {
  v1::PackedPoints out;
  out.set_type(v1::SCALAR_TYPE_FLOAT64);
  out.set_data(Bytes(points));
  return out;
}

v1::PackedPoints Pack(std::span<const Eigen::Vector3f> points) {
  v1::PackedPoints out;
  out.set_type(v1::SCALAR_TYPE_FLOAT32);
  out.set_data(Bytes(points));
  return out;
}

absl::StatusOr<std::vector<Vec3>> Unpack(const v1::PackedPoints& points, std::int64_t max_points) {
  std::vector<Vec3> out;
  if (absl::Status status = DecodePoints(points, max_points, out); !status.ok()) return status;
  std::erase_if(out, [](const Vec3& point) { return !point.allFinite(); });
  return out;
}

v1::Scan ToProto(const Scan& scan) {
  v1::Scan out;
  out.set_stamp_ns(scan.stamp_ns);
  *out.mutable_pose() = ToProto(scan.position, scan.orientation);
  *out.mutable_sensor() = ToProto(scan.sensor);
  *out.mutable_points() = Pack(scan.points);
  return out;
}

absl::StatusOr<Scan> FromProto(const v1::Scan& scan, std::int64_t max_points) {
  if (!scan.has_pose() && !scan.has_mounting()) {
    return absl::InvalidArgumentError("a scan needs a pose or a mounting");
  }
  if (!scan.has_points() && !scan.has_depth()) {
    return absl::InvalidArgumentError("a scan needs points or a depth image, even if empty");
  }
  const v1::Pose& pose = scan.has_pose() ? scan.pose() : scan.mounting();
  if (scan.has_pose() && !pose.has_position_m()) {
    return absl::InvalidArgumentError("a scan's pose needs position_m");
  }
  absl::Status status = scan.has_depth() ? CheckImage(scan.depth(), max_points) : absl::OkStatus();
  if (!status.ok()) return status;

  Scan out{.stamp_ns = scan.stamp_ns(), .position = FromProto(pose.position_m())};
  if (pose.has_orientation()) out.orientation = FromProto(pose.orientation());
  out.sensor = FromProto(scan.sensor(), scan.has_depth() ? ModelOf(scan.depth()) : SensorModel{});
  if (status = Validate(out); !status.ok()) return status;

  const auto far_m = static_cast<float>(2 * out.sensor.max_range_m);
  if (scan.has_points()) {
    if (status = DecodePoints(scan.points(), max_points, out.points); !status.ok()) return status;
  } else if (scan.depth().encoding() == v1::DEPTH_ENCODING_UINT16_MM) {
    Unproject<std::uint16_t>(scan.depth(), 1e-3f, far_m, out.points);
  } else {
    Unproject<float>(scan.depth(), 1, far_m, out.points);
  }
  return out;
}

v1::MapTile ToProto(const MapTile& tile) {
  v1::MapTile out;
  out.set_id(tile.id);
  out.set_prior(tile.prior);
  *out.mutable_origin_m() = ToProto(tile.origin);
  out.set_points(Bytes<Eigen::Vector3f>(tile.points));
  return out;
}

MapTile FromProto(const v1::MapTile& tile) {
  MapTile out{.id = tile.id(), .prior = tile.prior(), .origin = FromProto(tile.origin_m())};
  out.points.resize(tile.points().size() / sizeof(Eigen::Vector3f));
  Gather<float>(tile.points().data(), {.stride = 12, .offsets = {0, 4, 8}}, out.points);
  return out;
}

}  // namespace spanwise::wire
