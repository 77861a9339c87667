// What the smooth kernel is given, as plain data.
//
// Lengths are in the unit that makes the overlap of two bonds 2^-(distance^2).
#pragma once

#include "../neighbors/cells.h"

namespace pgop::smooth {

// r -> matrix r + translation, in the group's frame.
struct Motion {
  float matrix[3][3], translation[3];
};

struct Formula {
  const Motion* operators;  // without the identity, and with each one's inverse
  int count;
  bool cubic;  // they are Oh's: all permutations of the axes, with all signs
  float to_group[3][3];
  float r_max, ramp;  // ramp = r_max - r_on
};

// The kernel replaces the vector by the derivative of its centre's value with respect to it.
struct Bond {
  float vector[3];
  std::int32_t row;
};

struct Shell {
  Bond* bonds;
  int count;
  double* value;
};

// The vectors of scratch memory that a batch needs for each bond of its largest shell.
constexpr int kScratchPerBond = 12;

constexpr int kMostLanes = 16;

struct Candidates {
  Cells cells;
  double r_max, scale;      // in the positions' unit, and from that to the kernel's
  const float* rounded[3];  // the cells' positions, scaled, with kMostLanes more after them
  float sieve;              // no bond's square is longer between those
};

struct Found {
  int count;          // one more than kMaxNeighbors, if there are too many
  std::int32_t twin;  // another particle at the centre's position, or -1
};

// What each instruction set has a copy of.
struct Kernel {
  // Around a wrapped centre, into room for kMaxNeighbors + 1 bonds.
  Found (*find_shell)(const Candidates&, Position center, std::int32_t row, Bond* bonds);
  // At most one shell for each lane, the largest first. Adds derivative x bond to the virial.
  void (*run_batch)(const Formula&, const Shell*, int filled, void* scratch, double virial[3][3]);
};

}  // namespace pgop::smooth
