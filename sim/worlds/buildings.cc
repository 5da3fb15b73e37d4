#include <algorithm>
#include <array>

#include "sim/worlds/layouts.h"

namespace spanwise::sim {
namespace {

constexpr double kWallM = 0.2;

// A wall along x or y, between two points of its centre line.
void AddWall(Site& site, double x0, double y0, double x1, double y1) {
  const double height_m = site.size_m.z();
  site.scene.solids.push_back(
      MakeBox(Vec3(x0 + x1, y0 + y1, height_m) / 2,
              Vec3(std::abs(x1 - x0) + kWallM, std::abs(y1 - y0) + kWallM, height_m)));
}

// Walls round the site. A turned fence has corners through which the inside could be passed by.
void Enclose(Site& site) {
  const double x = site.size_m.x() / 2;
  const double y = site.size_m.y() / 2;
  for (const double side : {-1.0, 1.0}) {
    AddWall(site, -x, side * y, x, side * y);
    AddWall(site, side * x, -y, side * x, y);
  }
}

// Where walls across the site stand: evenly between the start and the goal, about `pitch_m` apart.
std::vector<double> CrossWallPlaces(const Site& site, double pitch_m) {
  const int bays = std::max(2, static_cast<int>(site.size_m.x() / pitch_m));
  std::vector<double> places_m;
  for (int i = 1; i < bays; ++i) places_m.push_back(site.size_m.x() * (1.0 * i / bays - 0.5));
  return places_m;
}

// The site cut into rooms, and a way between each two of them through as few walls as possible.
class Rooms {
 public:
  Rooms(Site& site, double pitch_m)
      : site_(site),
        count_((site.size_m.head<2>() / pitch_m).array().max(1).cast<int>()),
        size_m_(site.size_m.head<2>().array() / count_.cast<double>()),
        open_(count_.prod()) {
    Connect();
    site.scene.start.head<2>() = Corner(0) + size_m_ / 2;
    site.scene.goal.head<2>() = Corner(count() - 1) + size_m_ / 2;
    Enclose(site);
  }

  int count() const { return count_.prod(); }
  const Eigen::Array2d& size_m() const { return size_m_; }
  Eigen::Array2d Corner(int room) const {
    return Cell(room).cast<double>() * size_m_ - site_.size_m.head<2>().array() / 2;
  }

  // Calls `visit` with the ends of each inner wall, and whether the way leads through it.
  template <typename Visit>
  void VisitWalls(const Visit& visit) const {
    for (int room = 0; room < count(); ++room) {
      for (int axis = 0; axis < 2; ++axis) {
        if (Cell(room)[axis] + 1 == count_[axis]) continue;
        Eigen::Array2d from = Corner(room);
        from[axis] += size_m_[axis];
        visit(from, Eigen::Array2d(Corner(room) + size_m_), open_[room][axis]);
      }
    }
  }

 private:
  Eigen::Array2i Cell(int room) const { return {room % count_.x(), room / count_.x()}; }

  // A random depth-first walk.
  void Connect() {
    std::vector<bool> visited(count());
    std::vector<int> path = {0};
    visited[0] = true;
    while (!path.empty()) {
      const int room = path.back();
      std::vector<std::array<int, 2>> ways;  // The next room, and the axis that leads to it.
      for (int axis = 0; axis < 2; ++axis) {
        for (const int step : {-1, 1}) {
          const int index = Cell(room)[axis] + step;
          const int next = room + step * (axis == 0 ? 1 : count_.x());
          if (index >= 0 && index < count_[axis] && !visited[next]) ways.push_back({next, axis});
        }
      }
      if (ways.empty()) {
        path.pop_back();
        continue;
      }
      const auto [next, axis] = ways[site_.random.Below(static_cast<int>(ways.size()))];
      open_[std::min(room, next)][axis] = true;
      visited[next] = true;
      path.push_back(next);
    }
  }

  Site& site_;
  Eigen::Array2i count_;
  Eigen::Array2d size_m_;
  std::vector<std::array<bool, 2>> open_;  // Towards the next room along x, and along y.
};

}  // namespace

// Walls that leave a gap at alternate sides, and in each gap a step to climb over.
void LaySteps(Site& site) {
  Enclose(site);
  const double half_m = site.size_m.y() / 2;
  double side = site.random.Chance(0.5) ? 1 : -1;
  for (const double x : CrossWallPlaces(site, 4)) {
    const double edge_m =
        std::max(half_m - site.gap_m - kWallM - site.random.Uniform(0, 2), -half_m);
    AddWall(site, x, -side * half_m, x, side * edge_m);
    const double height_m = site.random.Uniform(0.25, 0.5) * site.size_m.z();
    site.scene.solids.push_back(MakeBox(Vec3(x, side * (edge_m + half_m) / 2, height_m / 2),
                                        Vec3(1, half_m - edge_m, height_m)));
    side = -side;
  }
}

// Rooms with doors under lintels, and a desk in each.
void LayOffice(Site& site) {
  const Rooms rooms(site, std::max(4.0, site.gap_m + 1));
  const double height_m = site.size_m.z();
  rooms.VisitWalls([&](const Eigen::Array2d& from, const Eigen::Array2d& to, bool open) {
    if (!open && site.random.Chance(0.6)) return AddWall(site, from.x(), from.y(), to.x(), to.y());
    const double length_m = (to - from).sum();
    const Eigen::Array2d along = (to - from) / length_m;
    const double span_m = site.gap_m + kWallM;
    const Eigen::Array2d left = from + along * site.random.Uniform(0.3, length_m - span_m - 0.3);
    const Eigen::Array2d right = left + along * span_m;
    AddWall(site, from.x(), from.y(), left.x(), left.y());
    AddWall(site, right.x(), right.y(), to.x(), to.y());
    const Eigen::Array2d middle = (left + right) / 2;
    const Eigen::Array2d lintel_m = along * site.gap_m + kWallM;
    site.scene.solids.push_back(MakeBox(Vec3(middle.x(), middle.y(), 0.875 * height_m),
                                        Vec3(lintel_m.x(), lintel_m.y(), height_m / 4)));
  });
  for (int room = 0; room < rooms.count(); ++room) {
    const Eigen::Array2d middle = rooms.Corner(room) + rooms.size_m() / 2;
    const Vec3 centre =
        site.random.Within({Vec3(middle.x() - 0.5, middle.y() - 0.5, height_m / 8),
                            Vec3(middle.x() + 0.5, middle.y() + 0.5, height_m / 8)});
    site.scene.solids.push_back(
        MakeBox(centre, Vec3(1.4, 0.7, height_m / 4), site.random.Uniform(0, 3)));
  }
}

void LayMaze(Site& site) {
  const Rooms rooms(site, site.gap_m + kWallM - 1e-9);
  rooms.VisitWalls([&](const Eigen::Array2d& from, const Eigen::Array2d& to, bool open) {
    if (!open) AddWall(site, from.x(), from.y(), to.x(), to.y());
  });
}

// One wall between the start and the goal, with a gap at each end.
void LayLongWall(Site& site) {
  const double end_m = std::max(site.size_m.y() / 2 - site.gap_m, 0.5);
  AddWall(site, 0, -end_m, 0, end_m);
  site.scene.start.y() = site.scene.goal.y() = site.random.Uniform(-end_m, end_m) / 2;
}

// A pocket that opens towards the start, with a gap on each side of it.
void LayDeadEnd(Site& site) {
  const double x = site.size_m.x() / 4;
  const double y = std::max(site.size_m.y() / 2 - site.gap_m, 1.0);
  AddWall(site, x, -y, x, y);
  AddWall(site, -x, -y, x, -y);
  AddWall(site, -x, y, x, y);
  site.scene.start.y() = site.random.Uniform(-y, y) / 2;
}

// Walls from side to side, each with one round window.
void LayWindows(Site& site) {
  Enclose(site);
  const Vec3 size_m(kWallM / 2, site.size_m.y(), site.size_m.z());
  const Vec3 play_m =
      Vec3(0, size_m.y() - site.gap_m - 1, size_m.z() - site.gap_m - 1).cwiseMax(0) / 2;
  for (const double x : CrossWallPlaces(site, 4)) {
    const Vec3 centre(x, 0, size_m.z() / 2);
    const Vec3 hole = site.random.Within({centre - play_m, centre + play_m});
    site.scene.solids.push_back(MakeWindow(centre, size_m, hole, site.gap_m / 2));
  }
}

}  // namespace spanwise::sim
