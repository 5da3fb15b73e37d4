#include "core/elastic/grading.h"

#include <algorithm>
#include <numeric>

namespace spanwise {

namespace {

// Longer pieces save little more work, and round the corners of a corridor badly.
constexpr int kLongestPiece = 5;

// The length of a piece, in spans, for each span that it lies from the nearest fine one.
int PieceLength(int spans_away) {
  return std::min(static_cast<int>(1.5 + 0.4 * spans_away), kLongestPiece);
}

}  // namespace

std::vector<int> GradePieces(const Spline& seed, const std::vector<double>& fine_times) {
  const int span_count = seed.span_count();
  std::vector<int> spans_away(span_count, span_count);
  // A moving head is that of the graded curve too only if four pieces of one span follow it.
  const int head_spans = seed.StartsAtRest() ? 1 : kKnotPoints - 1;
  std::fill_n(spans_away.begin(), std::min(head_spans, span_count), 0);
  spans_away.back() = 0;
  for (const double time : fine_times)
    spans_away[std::min(static_cast<int>(time), span_count - 1)] = 0;
  for (int i = 1; i < span_count; ++i)
    spans_away[i] = std::min(spans_away[i], spans_away[i - 1] + 1);
  for (int i = span_count - 2; i >= 0; --i)
    spans_away[i] = std::min(spans_away[i], spans_away[i + 1] + 1);

  std::vector<int> ends;
  ends.reserve(span_count);
  for (int from = 0; from < span_count; from = ends.back()) {
    int to = from + 1;
    for (int least = spans_away[from]; to < span_count; ++to) {
      least = std::min(least, spans_away[to]);
      if (to - from >= PieceLength(least)) break;
    }
    ends.push_back(to);
  }
  return ends;
}

std::vector<int> UniformPieces(const Spline& seed) {
  std::vector<int> ends(seed.span_count());
  std::iota(ends.begin(), ends.end(), 1);
  return ends;
}

std::vector<Vec3> Coarsen(const Spline& seed, const Knots& knots) {
  const std::vector<Vec3>& fine = seed.points;
  std::vector<Vec3> points(fine.begin(), fine.begin() + kKnotPoints);
  points.reserve(knots.point_count());
  for (int point = kKnotPoints; point < knots.piece_count(); ++point) {
    const double index = knots.PointTime(point) + 2;
    const auto before = static_cast<int>(index);
    points.emplace_back(fine[before] + (index - before) * (fine[before + 1] - fine[before]));
  }
  points.insert(points.end(), fine.end() - kKnotPoints, fine.end());
  return points;
}

}  // namespace spanwise
