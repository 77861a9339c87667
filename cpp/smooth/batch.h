// What the smooth kernel is given, as plain data.
//
// Lengths are in the unit that makes the overlap of two bonds 2^-(distance^2).
#pragma once

#include <cstdint>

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

// Takes at most one shell for each lane, the largest first. Adds derivative x bond to the virial.
using RunBatch = void(const Formula& formula, const Shell* shells, int filled, void* scratch,
                      double virial[3][3]);

}  // namespace pgop::smooth
