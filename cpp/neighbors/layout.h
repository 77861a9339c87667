// The choice of a grid of cells for a box and its particles.
#pragma once

#include <array>
#include <functional>

#include "cells.h"
#include "grading.h"

namespace pgop {

struct Box {
  std::array<Position, 3> vectors;  // in two dimensions the third is (0, 0, 1), and open
  std::array<bool, 3> periodic;
  bool flat;

  // Rows that give a position's coordinates in units of the box vectors.
  std::array<Position, 3> reciprocal() const;
};

// The range of those coordinates over the particles. Only open directions use it.
struct Extent {
  double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};

  PGOP_INLINE void include(int axis, double coordinate) {
    low[axis] = lesser(low[axis], coordinate), high[axis] = greater(high[axis], coordinate);
  }
};

// `count_into(grid)` sorts the particles into a trial grid and returns the sum of the squared
// populations of its cells. Its last call is with the grid that is returned. Without `grading`,
// the cells are all of one size.
Grid lay_out_grid(const Box& box, const Extent& extent, std::int32_t particles,
                  const std::function<double(const Grid&)>& count_into, Grading* grading = nullptr);

}  // namespace pgop
