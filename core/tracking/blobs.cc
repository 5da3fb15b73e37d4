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

// A narrow surface is a known mover's if this share of it is where that is expected.
constexpr double kExpectedShare = 0.4;
// Two surfaces are parts of one mover if they are no more than this wider than it. One mover may be
// this much wider than a blob, so that it is not cut and joined by turns.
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
  BlobFinder(const DepthImage& image, std::span<const Expectation> expected, const Past& past)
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

  Vec3 PlaceOf(int pixel) const { return image_.origin() + image_.point(pixel).cast<double>(); }
  bool WasFree(int pixel) const {
    return past_.WasFree(PlaceOf(pixel), image_.NoiseM(image_.range_m(pixel)));
  }

  // For a surface that holds more than one thing, of which a mover must not take what stands still.
  std::vector<int> ClaimParts(const Pixels& surface, double most_out_m) const {
    std::vector<int> claims(surface.size(), -1);
    for (std::size_t i = 0; i < surface.size() && !gates_.empty(); ++i) {
      const int pixel = surface[i];
      const auto [claim, out_m] = ClaimOf(pixel);
      if (claim >= 0 &&
          (WasFree(pixel) || (out_m <= most_out_m && !past_.WasMapped(PlaceOf(pixel)))))
        claims[i] = claim;
    }
    return claims;
  }

  // A narrow surface goes to the movers as a whole, or not at all.
  std::vector<int> ClaimWhole(const Pixels& surface) const {
    std::vector<int> claims;
    int claimed = 0;
    for (const int pixel : surface) {
      claims.push_back(ClaimOf(pixel).first);
      claimed += claims.back() >= 0;
    }
    const int last = std::ranges::max(claims);
    if (claimed <= kExpectedShare * static_cast<double>(surface.size())) {
      std::ranges::fill(claims, -1);
    } else if (std::ranges::count(claims, last) == claimed) {
      std::ranges::fill(claims, last);
    }
    return claims;
  }

  void ShareOut(const Pixels& surface, const Spread& spread) {
    const Pixels rest = Give(surface, spread.width_m() <= kWidestBlobM + kPartsSlackM
                                          ? ClaimWhole(surface)
                                          : ClaimParts(surface, kInfinity));
    if (rest.size() == surface.size()) return Cut(surface, spread.width_m() > kWideM);
    for (const Pixels& part : Join(rest)) Cut(part, false);
  }

  void SearchStructure(const Pixels& structure) {
    const auto was_free = [&](int pixel) { return WasFree(pixel); };
    const Pixels rest = Give(structure, ClaimParts(structure, kTightM));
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
    const Expectation& expected = expected_[index];
    std::ranges::stable_sort(parts_[index], std::greater(), &Pixels::size);
    Pixels whole;
    float most_m = kWidestBlobM;
    for (const Pixels& part : parts_[index]) {
      const Spread own(image_, part);
      const double apart_m =
          std::abs(image_.origin().z() + own.box.center().z() - expected.seen.centre.z()) -
          own.size.z() / 2 - expected.seen.half_height_m;
      const std::size_t before = whole.size();
      whole.insert(whole.end(), part.begin(), part.end());
      const float width_m = before == 0 ? own.width_m() : Spread(image_, whole).width_m();
      if (apart_m > expected.slack_m || width_m > most_m + kPartsSlackM) {
        whole.resize(before);
        Cut(part, false);
      } else if (before == 0) {
        most_m =
            std::min(std::max(2 * static_cast<float>(expected.seen.radius_m), width_m), most_m);
      }
    }
    if (!whole.empty()) blobs_.push_back({std::move(whole), index});
  }

  void Cut(const Pixels& pixels, bool is_of_wide) {
    if (pixels.empty()) return;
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
  const Past& past_;
  CylinderIndex gates_;
  std::vector<std::uint8_t> is_open_;       // For a flood to take.
  std::vector<std::vector<Pixels>> parts_;  // For each expectation, by surface.
  std::vector<Blob> blobs_;
};

}  // namespace

std::vector<Blob> FindBlobs(const DepthImage& image, std::span<const Expectation> expected,
                            const Past& past) {
  return BlobFinder(image, expected, past).Find();
}

}  // namespace spanwise::tracking
