// Layers of cells that are thin where the particles are, for a droplet or a film in a large box.
#pragma once

#include <array>
#include <vector>

#include "cells.h"

namespace pgop {

class Grading {
 public:
  // The points must outlive the calls below, and this object the grids that it has graded.
  explicit Grading(const Points& points) : points_(points) {}

  // Counts the points along each axis of a very fine grid, and returns the share of each axis that
  // they fill.
  std::array<double, 3> survey(const Grid& fine);

  // Merges that grid's cells into at most so many layers, of about equal populations.
  void grade(Grid& fine, const std::array<std::int32_t, 3>& layers);

 private:
  Points points_;
  std::array<std::vector<std::int32_t>, 3> populations_, layer_of_cell_;
};

}  // namespace pgop
