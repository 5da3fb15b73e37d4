#include "core/tracking/blobs.h"

#include "core/tracking/cylinder_index.h"

namespace spanwise::tracking {
namespace {

// What is higher or longer than this is a structure.
constexpr float kHighestM = 2.6F;
constexpr float kLongestM = 5;
// What is wider than this is cut into pieces of about this width.
constexpr float kWidestBlobM = 1.05F;
constexpr float kPieceM = 0.65F;
constexpr float kWideM = 2.5F;
constexpr int kLeastPixels = 4;
// A narrow surface is a known mover's if this share of it is where that is expected.
constexpr double kExpectedShare = 0.4;
// Two surfaces are parts of one mover if they are no more than this wider than it.
constexpr float kPartsSlackM = 0.15F;
// A structure gives up only what is this near to an expected body, unless it stands in free space.
constexpr double kTightM = 0.06;
// One in so many pixels of a structure is tried for that. The rest are reached from those.
constexpr int kSeedPixels = 5;

using Pixels = std::vector<int>;

// How far some pixels reach across the line of sight, along it and up.
struct Spread {
  Spread(const DepthImage& image, const Pixels& pixels) {
    Vec3f sum = Vec3f::Zero();
    for (const int pixel : pixels) sum += image.point(pixel);
    along = sum.head<2>().normalized();
    for (const int pixel : pixels) box.extend(Turned(image.point(pixel)));
    size = box.sizes();
    const float noise_m = image.NoiseM(sum.norm() / static_cast<float>(pixels.size()));
    size.x() = std::max(size.x() - 2 * noise_m, 0.0F);
  }

  Vec3f Turned(const Vec3f& point) const {
    return {along.x() * point.x() + along.y() * point.y(),
            along.x() * point.y() - along.y() * point.x(), point.z()};
  }
  float width_m() const { return size.head<2>().maxCoeff(); }
  bool is_structure() const { return size.z() > kHighestM || width_m() > kLongestM; }

  Eigen::Vector2f along;
  Eigen::AlignedBox3f box;
  Vec3f size;  // Without the noise.
};

std::vector<Cylinder> GatesOf(std::span<const Expectation> expected, const DepthImage& image) {
  std::vector<Cylinder> gates;
  for (const Expectation& one : expected) {
    gates.push_back(one.body.Grown(one.slack_m));
    gates.back().radius_m +=
        image.NoiseM(static_cast<float>((one.body.centre - image.origin()).norm()));
  }
  return gates;
}

class BlobFinder {
 public:
  BlobFinder(const DepthImage& image, std::span<const Expectation> expected, const PastViews& past)
      : image_(image),
        expected_(expected),
        past_(past),
        gates_(GatesOf(expected, image), image.origin()),
        is_open_(image.size(), 0),
        parts_(expected.size()) {}

  std::vector<Blob> Find() {
    for (const Pixels& surface : Join(image_.steep())) {
      const Spread spread(image_, surface);
      if (spread.is_structure()) {
        SearchStructure(surface);
      } else {
        ShareOut(surface, spread);
      }
    }
    for (int i = 0; i < std::ssize(parts_); ++i) Assemble(i);
    return std::move(blobs_);
  }

 private:
  // Closes and returns the open pixels that are joined to a seed by way of those that `pass`.
  template <class Pass>
  Pixels Flood(int seed, const Pass& pass) {
    Pixels found = {seed};
    is_open_[seed] = 0;
    for (std::size_t i = 0; i < found.size(); ++i) {
      const int pixel = found[i];
      for (int step = 0; step < DepthImage::kSteps; ++step) {
        const int next = image_.Neighbour(pixel, step);
        if (next < 0 || is_open_[next] == 0 || !image_.AreJoined(pixel, next)) continue;
        is_open_[next] = 0;
        if (pass(next)) found.push_back(next);
      }
    }
    return found;
  }

  std::vector<Pixels> Join(const Pixels& pixels) {
    for (const int pixel : pixels) is_open_[pixel] = 1;
    std::vector<Pixels> surfaces;
    for (const int pixel : pixels) {
      if (is_open_[pixel] != 0) surfaces.push_back(Flood(pixel, [](int) { return true; }));
    }
    return surfaces;
  }

  // The expectation that a pixel fits best, or -1, and how far outside that body it lies.
  std::pair<int, double> ClaimOf(int pixel) const {
    std::pair<int, double> best = {-1, kInfinity};
    const Vec3f& point = image_.point(pixel);
    gates_.ForEachAround(point, [&](int index) {
      const Cylinder& body = expected_[index].body;
      const Vec3 offset = point.cast<double>() - gates_[index].centre;
      const double out_m = std::max(offset.head<2>().norm() - body.radius_m,
                                    std::abs(offset.z()) - body.half_height_m);
      if (out_m < best.second) best = {index, out_m};
    });
    return best;
  }

  // Gives each claimed pixel to its expectation, and returns the others.
  Pixels Give(const Pixels& pixels, const std::vector<int>& claims) {
    Pixels rest;
    std::vector<int> begun;
    for (std::size_t i = 0; i < pixels.size(); ++i) {
      const int claim = claims[i];
      if (claim < 0) {
        rest.push_back(pixels[i]);
        continue;
      }
      if (std::ranges::find(begun, claim) == begun.end()) {
        begun.push_back(claim);
        parts_[claim].emplace_back();
      }
      parts_[claim].back().push_back(pixels[i]);
    }
    return rest;
  }

  void ShareOut(const Pixels& surface, const Spread& spread) {
    std::vector<int> claims;
    int claimed = 0;
    for (const int pixel : surface) {
      claims.push_back(ClaimOf(pixel).first);
      claimed += claims.back() >= 0;
    }
    const bool is_narrow = spread.width_m() <= kWidestBlobM;
    if (claimed <= (is_narrow ? kExpectedShare * static_cast<double>(surface.size()) : 0))
      return Cut(surface, spread.width_m() > kWideM);
    const int first = *std::ranges::find_if(claims, [](int claim) { return claim >= 0; });
    if (is_narrow && std::ranges::count(claims, first) == claimed) std::ranges::fill(claims, first);
    for (const Pixels& rest : Join(Give(surface, claims))) Cut(rest, false);
  }

  void SearchStructure(const Pixels& structure) {
    const auto was_free = [&](int pixel) {
      return past_.WasFree(image_.origin() + image_.point(pixel).cast<double>(),
                           image_.NoiseM(image_.range_m(pixel)));
    };
    std::vector<int> claims(structure.size(), -1);
    for (std::size_t i = 0; i < structure.size() && !gates_.empty(); ++i) {
      const auto [claim, out_m] = ClaimOf(structure[i]);
      if (claim >= 0 && (out_m <= kTightM || was_free(structure[i]))) claims[i] = claim;
    }
    const Pixels rest = Give(structure, claims);
    for (const int pixel : rest) is_open_[pixel] = 1;
    std::vector<Pixels> entered;
    for (const int pixel : rest) {
      const bool is_seed = (image_.ColumnOf(pixel) + 2 * image_.RowOf(pixel)) % kSeedPixels == 0;
      if (is_seed && is_open_[pixel] != 0 && was_free(pixel))
        entered.push_back(Flood(pixel, was_free));
    }
    for (const int pixel : rest) is_open_[pixel] = 0;
    for (const Pixels& surface : entered) {
      const Spread spread(image_, surface);
      if (!spread.is_structure()) Cut(surface, spread.width_m() > kWideM);
    }
  }

  // Something in front may cut a mover in two. But two that were taken for one may also part.
  void Assemble(int index) {
    std::vector<Pixels>& parts = parts_[index];
    if (parts.empty()) return;
    std::ranges::stable_sort(parts, std::greater(), &Pixels::size);
    Pixels whole = std::move(parts.front());
    for (std::size_t i = 1; i < parts.size(); ++i) {
      const std::size_t before = whole.size();
      const float most_m = std::max(2 * static_cast<float>(expected_[index].body.radius_m),
                                    Spread(image_, whole).width_m());
      whole.insert(whole.end(), parts[i].begin(), parts[i].end());
      if (Spread(image_, whole).width_m() <= most_m + kPartsSlackM) continue;
      whole.resize(before);
      Cut(parts[i], false);
    }
    if (whole.size() >= kLeastPixels) blobs_.push_back({std::move(whole), index});
  }

  void Cut(const Pixels& pixels, bool is_of_wide) {
    if (pixels.size() < kLeastPixels) return;
    const Spread spread(image_, pixels);
    if (spread.width_m() <= kWidestBlobM) return blobs_.push_back({pixels, -1, is_of_wide});
    const int axis = spread.size.x() > spread.size.y() ? 0 : 1;
    const int count = static_cast<int>(std::ceil(spread.width_m() / kPieceM));
    const float pieces_per_m = static_cast<float>(count) / spread.box.sizes()[axis];
    std::vector<Pixels> pieces(count);
    for (const int pixel : pixels) {
      const float at_m = spread.Turned(image_.point(pixel))[axis] - spread.box.min()[axis];
      pieces[std::min(static_cast<int>(at_m * pieces_per_m), count - 1)].push_back(pixel);
    }
    for (const Pixels& piece : pieces) Cut(piece, is_of_wide);
  }

  const DepthImage& image_;
  std::span<const Expectation> expected_;
  const PastViews& past_;
  CylinderIndex gates_;
  std::vector<std::uint8_t> is_open_;       // For a flood to take.
  std::vector<std::vector<Pixels>> parts_;  // For each expectation, by surface.
  std::vector<Blob> blobs_;
};

}  // namespace

std::vector<Blob> FindBlobs(const DepthImage& image, std::span<const Expectation> expected,
                            const PastViews& past) {
  return BlobFinder(image, expected, past).Find();
}

}  // namespace spanwise::tracking
