#include "layout.h"

#include <algorithm>
#include <cmath>

namespace pgop {
namespace {

constexpr double kParticlesPerCell = 3;

// Cells along each direction for a total of about `wanted`, as near to cubes as the widths allow.
std::array<std::int32_t, 3> divide(const std::array<double, 3>& widths, double wanted,
                                   double& edge) {
  std::array<double, 3> sorted = widths;
  std::sort(sorted.begin(), sorted.end(), std::greater<>());
  edge = std::max({sorted[0] / wanted, std::sqrt(sorted[0] * sorted[1] / wanted),
                   std::cbrt(sorted[0] * sorted[1] * sorted[2] / wanted)});
  std::array<std::int32_t, 3> cells{1, 1, 1};
  for (int a = 0; a < 3 && edge > 0; ++a) cells[a] = std::max(1, std::int32_t(widths[a] / edge));
  return cells;
}

}  // namespace

std::array<Position, 3> Box::reciprocal() const {
  const auto& [a, b, c] = vectors;
  const double inverse_volume = 1 / a.dot(cross(b, c));
  return {cross(b, c) * inverse_volume, cross(c, a) * inverse_volume, cross(a, b) * inverse_volume};
}

Grid lay_out_grid(const Box& box, const Extent& extent, std::int32_t particles,
                  const std::function<double(const Grid&)>& count_into, Grading* grading) {
  const std::array<Position, 3> reciprocal = box.reciprocal();
  const int dimensions = box.flat ? 2 : 3;
  std::array<double, 3> low{}, span{}, widths{};
  Grid grid{};
  grid.flat = box.flat;
  double volume = std::abs(box.vectors[0].dot(cross(box.vectors[1], box.vectors[2])));
  for (int a = 0; a < dimensions; ++a) {
    if (box.periodic[a]) {
      low[a] = -0.5, span[a] = 1;
    } else if (particles > 0) {
      low[a] = extent.low[a], span[a] = extent.high[a] - extent.low[a];
    }
    widths[a] = span[a] / std::sqrt(reciprocal[a].dot(reciprocal[a]));
    volume *= span[a];
    grid.bounding_radius +=
        std::max(-low[a], low[a] + span[a]) * std::sqrt(box.vectors[a].dot(box.vectors[a]));
  }

  const auto set_cells = [&](const std::array<std::int32_t, 3>& cells) {
    for (int a = 0; a < 3; ++a) {
      const double scale = span[a] > 0 ? cells[a] / span[a] : 0;
      const Position gradient = reciprocal[a] * scale;
      grid.axes[a] = {box.periodic[a] ? box.vectors[a] : Position{},
                      gradient,
                      -low[a] * scale,
                      std::sqrt(gradient.dot(gradient)),
                      cells[a],
                      box.periodic[a],
                      cells[a],
                      nullptr};
    }
  };

  // A droplet in a large box crowds a few cells. Graded layers come first, and then finer grids
  // while memory allows.
  const double most = std::min(std::max(4.0 * particles, std::min(4096.0 * particles, 4e6)), 1e9);
  bool graded = false;
  for (double wanted = std::max(1.0, particles / kParticlesPerCell);;) {
    double edge;
    const std::array<std::int32_t, 3> cells = divide(widths, wanted, edge);
    if (graded) {
      grading->grade(grid, cells);
    } else {
      set_cells(cells);
    }
    const double cell_mates = count_into(grid) / std::max(particles, 1) - 1;
    const double crowding = cell_mates / kParticlesPerCell;
    if (crowding > 4 && grading && !graded) {
      const auto steps = std::int32_t(std::clamp(8.0 * particles, 16384.0, 1048576.0));
      set_cells({steps, steps, box.flat ? 1 : steps});
      const std::array<double, 3> filled = grading->survey(grid);
      for (int a = 0; a < dimensions; ++a) widths[a] *= filled[a], volume *= filled[a];
      graded = true;
      continue;
    }
    if (crowding > 4 && wanted < most) {
      wanted = std::min(most, wanted * crowding);
      continue;
    }
    // Particles in a plane or on a line of an open box enclose no volume.
    const double cell_volume = volume > 0 ? volume / grid.cells() : std::pow(edge, dimensions);
    const double population = std::max({cell_mates, double(particles) / grid.cells(), 1.0});
    grid.spacing = cell_volume > 0 ? std::pow(cell_volume / population, 1.0 / dimensions) : 1;
    return grid;
  }
}

}  // namespace pgop
