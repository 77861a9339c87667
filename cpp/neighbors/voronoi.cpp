#include "voronoi.h"

namespace pgop {
namespace {

// A convex cell around the origin, cut down from a box. Three planes meet at each corner, always in
// the same sense, so an edge is a pair of planes and its far end has them the other way round.
class Polyhedron {
 public:
  static constexpr int kWalls = 6, kMostPlanes = 64;

  // In two dimensions the cell is a prism of height 1.
  Polyhedron(double half_width, bool flat) : flat_(flat) {
    for (int signs = 0; signs < 8; ++signs) {
      const int x = signs & 1, y = signs >> 1 & 1, z = signs >> 2;
      const Position place{(2 * x - 1) * half_width, (2 * y - 1) * half_width,
                           (2 * z - 1) * (flat ? 0.5 : half_width)};
      const int on_y = 2 + y, on_z = 4 + z;
      put(size_++, x ^ y ^ z ? Corner{place, {x, on_y, on_z}} : Corner{place, {x, on_z, on_y}});
    }
    measure();
  }

  int planes() const { return planes_; }

  // Twice the distance to the farthest corner: no longer bond can cut the cell.
  double squared_reach() const { return 4 * farthest_; }

  // Cuts along the bisector of a bond, which becomes the next plane if it takes anything off.
  // False if the planes run out, or if rounding leaves no single rim to the new face.
  bool cut(Position bond) {
    const double offset = 0.5 * bond.dot(bond), tolerance = 1e-10 * offset;
    double heights[kMostCorners];
    int lost[kMostCorners], losses = 0;
    for (int c = 0; c < size_; ++c) {
      heights[c] = corners_[c].place.dot(bond) - offset;
      lost[losses] = c, losses += heights[c] > tolerance;
    }
    if (losses == 0) return true;
    if (planes_ == kMostPlanes) return false;

    Corner rim[kMostPlanes];
    int gains = 0;
    std::uint64_t crossed = 0;
    for (int i = 0; i < losses; ++i) {
      const Corner& outer = corners_[lost[i]];
      for (int edge = 0; edge < 3; ++edge) {
        const int a = outer.planes[edge], b = outer.planes[(edge + 1) % 3], inner = corner_[b][a];
        if (heights[inner] > tolerance) continue;
        if (crossed >> a & 1) return false;
        crossed |= std::uint64_t(1) << a;
        const double depth = lesser(heights[inner], 0.0);
        const Position from = corners_[inner].place;
        rim[gains++] = {from - (from - outer.place) * (depth / (depth - heights[lost[i]])),
                        {a, b, planes_}};
      }
    }
    if (gains < 3 || gains > losses + 2) return false;
    for (int i = 0; i < gains; ++i) put(i < losses ? lost[i] : size_++, rim[i]);
    for (int i = losses - 1; i >= gains; --i) {
      if (lost[i] != --size_) put(lost[i], corners_[size_]);
    }
    bonds_[planes_++] = bond;
    measure();
    return true;
  }

  // By plane. Those of the walls stay zero.
  void find_areas(double (&areas)[kMostPlanes]) const {
    for (int c = 0; c < size_; ++c) {
      const Corner& corner = corners_[c];
      for (int edge = 0; edge < 3; ++edge) {
        const int a = corner.planes[edge], b = corner.planes[(edge + 1) % 3];
        if (a >= kWalls)
          areas[a] += cross(corner.place, corners_[corner_[b][a]].place).dot(bonds_[a]);
      }
    }
    for (int a = kWalls; a < planes_; ++a)
      areas[a] = 0.5 * fabs(areas[a]) / sqrt(bonds_[a].dot(bonds_[a]));
  }

 private:
  static constexpr int kMostCorners = 2 * kMostPlanes;

  struct Corner {
    Position place;
    int planes[3];
  };

  void put(int c, const Corner& corner) {
    corners_[c] = corner;
    for (int edge = 0; edge < 3; ++edge)
      corner_[corner.planes[edge]][corner.planes[(edge + 1) % 3]] = std::uint8_t(c);
  }

  void measure() {
    farthest_ = 0;
    for (int c = 0; c < size_; ++c) {
      const Position& p = corners_[c].place;
      farthest_ = greater(farthest_, p.x * p.x + p.y * p.y + (flat_ ? 0 : p.z * p.z));
    }
  }

  bool flat_;
  int size_ = 0, planes_ = kWalls;
  double farthest_ = 0;
  Corner corners_[kMostCorners];
  Position bonds_[kMostPlanes];
  std::uint8_t corner_[kMostPlanes][kMostPlanes];  // where the edge of two planes starts
};

// The faces of a finished cell, whose planes are those of list[owners[plane]].
FoundShell faces_of(const Polyhedron& cell, const int* owners, Neighbor* list,
                    std::vector<double>& areas) {
  double by_plane[Polyhedron::kMostPlanes] = {}, surface = 0;
  cell.find_areas(by_plane);
  for (const double area : by_plane) surface += area;
  int count = 0;
  for (int plane = Polyhedron::kWalls; plane < cell.planes(); ++plane) {
    if (by_plane[plane] <= 1e-12 * surface) continue;
    list[count++] = list[owners[plane]];
    areas.push_back(by_plane[plane]);
  }
  return {Status::kComplete, count, kNotAParticle, sqrt(cell.squared_reach())};
}

}  // namespace

FoundShell find_voronoi_shell(const Cells& cells, Position point, std::int32_t self, Neighbor* list,
                              std::vector<double>& areas) {
  constexpr int kRoom = 600, kAttempts = 7;
  const FoundShell unsettled{Status::kIncomplete, 0, kNotAParticle, INFINITY};
  double radius = cells.grid.radius_holding(cells.grid.flat ? 12 : 24);
  int count = 0, attempts = 0;
  const auto gather = [&] {
    const FoundShell ball =
        find_shell(cells, {Method::kBall, 0, radius, 0}, point, self, list, kRoom);
    count = ball.count;
    return ball.status == Status::kComplete && ++attempts <= kAttempts;
  };
  for (; count == 0; radius *= count ? 1 : 1.5) {
    if (!gather()) return unsettled;
  }

  // Nothing below depends on the radius, and so on anything but the neighbourhood. The walls are so
  // far off that a cell which touches one is never finished.
  const double half_width = 1e4 * sqrt(list[0].squared);
  Polyhedron cell(half_width, cells.grid.flat);
  int owners[Polyhedron::kMostPlanes + 1];
  for (int next = 0;;) {
    for (; next < count && list[next].squared < cell.squared_reach(); ++next) {
      owners[cell.planes()] = next;
      if (!cell.cut({list[next].x, list[next].y, list[next].z})) return unsettled;
    }
    const double reach = sqrt(cell.squared_reach());
    if (reach <= radius)
      return reach < half_width ? faces_of(cell, owners, list, areas) : unsettled;
    radius = lesser(reach, 1.5 * radius);
    if (!gather()) return unsettled;
  }
}

}  // namespace pgop
