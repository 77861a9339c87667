// Shells, and their values and derivatives. Compiled once for each instruction set.
#include "overlaps.h"
#include "shell.h"

namespace pgop::PGOP_TARGET::smoothly {
namespace {

using smooth::Formula;
using smooth::Shell;

void load(const Formula& formula, const Shell* shells, int filled, Slot* slots) {
  const int count = shells[0].count;
  for (int j = 0; j < count; ++j) {  // a missing bond lies beyond the cut-off
    for (Real& component : slots[j].bond) component = splat(formula.r_max);
  }
  for (int lane = 0; lane < filled; ++lane) {
    const Shell shell = shells[lane];
    for (int j = 0; j < shell.count; ++j) {
      PGOP_UNROLL
      for (int x = 0; x < 3; ++x) set_lane(slots[j].bond[x], lane, shell.bonds[j].vector[x]);
    }
  }
  const float per_ramp = 1 / formula.ramp;
  for (int j = 0; j < count; ++j) {
    Slot& slot = slots[j];
    const Real* bond = slot.bond;
    const Real length = root(bond[0] * bond[0] + bond[1] * bond[1] + bond[2] * bond[2]);
    const Real inside = clamp((formula.r_max - length) * per_ramp, 0, 1);
    slot.weight = inside * inside * (3.f - 2.f * inside);
    slot.slope = 6 * per_ramp * inside * (inside - 1.f) / max(length, splat(1e-20f));
    slot.overlap = Real{};
    PGOP_UNROLL
    for (int x = 0; x < 3; ++x) {
      const float* axis = formula.to_group[x];
      slot.at[x] = axis[0] * bond[0] + axis[1] * bond[1] + axis[2] * bond[2];
      slot.pull[x] = Real{};
    }
  }
}

// The quotient rule. Leaves each bond's derivative in its `pull`, and returns the values.
Real differentiate(const Formula& formula, Slot* slots, int count, Real virial[3][3]) {
  Real weights{}, overlaps{};
  for (int j = 0; j < count; ++j)
    weights += slots[j].weight, overlaps += slots[j].weight * slots[j].overlap;
  const Real per_weight = 1.f / max(weights, splat(1e-20f));
  const Real per_term = per_weight / float(formula.count);
  const Real value = max(overlaps * per_term, Real{});
  for (int j = 0; j < count; ++j) {
    Slot& slot = slots[j];
    const Real radial = slot.slope * (2.f * per_term * slot.overlap - per_weight * value);
    const Real scale = -4 / kLog2E * per_term * slot.weight;
    const Real pull[3] = {scale * slot.pull[0], scale * slot.pull[1], scale * slot.pull[2]};
    PGOP_UNROLL
    for (int x = 0; x < 3; ++x) {
      slot.pull[x] = radial * slot.bond[x] + formula.to_group[0][x] * pull[0] +
                     formula.to_group[1][x] * pull[1] + formula.to_group[2][x] * pull[2];
      PGOP_UNROLL
      for (int y = 0; y < 3; ++y) virial[x][y] += slot.pull[x] * slot.bond[y];
    }
  }
  return value;
}

void run_batch(const Formula& formula, const Shell* shells, int filled, void* scratch,
               double virial[3][3]) {
#if PGOP_X86_LANES
  // Products of far pairs' overlaps would be denormal, which is very slow.
  const unsigned saved = _mm_getcsr();
  _mm_setcsr(saved | _MM_FLUSH_ZERO_ON);
#endif
  Slot* slots = static_cast<Slot*>(scratch);
  const int count = shells[0].count;
  load(formula, shells, filled, slots);
  for (int j = 0; j < count; ++j) {
    if (formula.cubic) {
      add_cubic_overlaps(slots, count, j);
    } else {
      add_overlaps(formula, slots, count, j);
    }
  }
  Real virials[3][3] = {};
  const Real values = differentiate(formula, slots, count, virials);
  for (int lane = 0; lane < filled; ++lane) {
    const Shell shell = shells[lane];
    *shell.value = lane_of(values, lane);
    for (int j = 0; j < shell.count; ++j) {
      PGOP_UNROLL
      for (int x = 0; x < 3; ++x) shell.bonds[j].vector[x] = lane_of(slots[j].pull[x], lane);
    }
    for (int x = 0; x < 3; ++x) {
      for (int y = 0; y < 3; ++y) virial[x][y] += lane_of(virials[x][y], lane);
    }
  }
#if PGOP_X86_LANES
  _mm_setcsr(saved);
#endif
}

smooth::Found find_shell(const smooth::Candidates& candidates, Position center, std::int32_t row,
                         smooth::Bond* bonds) {
  return ShellFinder(candidates, row, bonds).around(center);
}

}  // namespace

extern const smooth::Kernel kKernel{find_shell, run_batch};

}  // namespace pgop::PGOP_TARGET::smoothly
