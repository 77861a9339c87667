// Orientations blur across a boundary, so a chain of small steps could leak through it. Only inner
// particles, which agree with all their neighbours, join a grain up; the rest are then attached.
#include "grains.h"

#include <numeric>

#include "quaternions.h"

namespace pgop::crystals {
namespace {

constexpr int kFewestNeighbors = 2;
constexpr int kRimLayers = 4;

// Calls visit(row, other) for each neighbour of the particle at `p` that has its label.
template <class Visit>
void for_neighbors(const Labelled& labelled, const Cells& cells, std::int32_t p, double cutoff,
                   Visit visit) {
  const std::int32_t row = cells.rows[p];
  cells.scan(cells.positions[p], cutoff, [&](std::int32_t first, std::int32_t last, Position from) {
    for (std::int32_t q = first; q < last; ++q) {
      const Position bond = cells.positions[q] - from;
      const double squared = bond.dot(bond);
      if (squared > 0 && squared < cutoff * cutoff &&
          labelled.labels[cells.rows[q]] == labelled.labels[row])
        visit(row, cells.rows[q]);
    }
    return true;
  });
}

}  // namespace

std::vector<std::int32_t> grain_roots(const Labelled& labelled, double cutoff, double angle,
                                      const Workers& workers) {
  const Cells cells = labelled.particles.view();
  cutoff = lesser(cutoff, 2 * cells.grid.bounding_radius + cells.grid.spacing);
  // The cosine of half the misorientation, or anything above `enough`.
  const auto likeness = [&](std::int32_t a, std::int32_t b, double enough) {
    const Quaternion between = inverse(labelled.orientations[a]) * labelled.orientations[b];
    if (fabs(between.w) > enough) return fabs(between.w);
    return reduced(between, labelled.structures[labelled.labels[a]]).w;
  };
  const double alike = cos(angle / 2), related = cos(lesser(3 * angle, M_PI) / 2);

  std::vector<std::int32_t> roots(cells.size, kNone);
  const auto root_of = [&](std::int32_t row) {
    while (roots[row] != row) row = roots[row] = roots[roots[row]];
    return row;
  };
  workers.for_each(1, [&](std::int64_t, int, StopFlag stop) {
    std::vector<std::int32_t> rim, neighbors;
    for (std::int32_t p = 0; p < cells.size && !stop.raised(); ++p) {
      bool inner = true;
      neighbors.clear();
      for_neighbors(labelled, cells, p, cutoff, [&](std::int32_t row, std::int32_t other) {
        inner = inner && likeness(row, other, alike) > alike;
        neighbors.push_back(other);
      });
      if (!inner || neighbors.size() < kFewestNeighbors) {
        rim.push_back(p);
        continue;
      }
      const std::int32_t row = cells.rows[p];
      roots[row] = row;
      for (const std::int32_t other : neighbors) {
        if (roots[other] == kNone) continue;
        const std::int32_t a = root_of(row), b = root_of(other);
        roots[greater(a, b)] = lesser(a, b);
      }
    }
    for (std::int32_t row = 0; row < cells.size; ++row) {
      if (roots[row] != kNone) roots[row] = root_of(row);
    }

    for (int layer = 0; layer < kRimLayers && !stop.raised(); ++layer) {
      const std::vector<std::int32_t> before = roots;
      for (const std::int32_t p : rim) {
        if (before[cells.rows[p]] != kNone) continue;
        double best = related;
        for_neighbors(labelled, cells, p, cutoff, [&](std::int32_t row, std::int32_t other) {
          const double found = before[other] == kNone ? 0 : likeness(row, other, alike);
          if (found > best) best = found, roots[row] = before[other];
        });
      }
    }
  });
  return roots;
}

}  // namespace pgop::crystals
