// Compiled once for each instruction set, with PGOP_TARGET and PGOP_LANES set by the build.
#include "nearest.h"
#include "steps.h"

namespace pgop::PGOP_TARGET::crystal {
namespace {

int find_shells(const Frame& frame, const std::int32_t* nodes, int count) {
  double radius = frame.cells.grid.radius_holding(1.5 * frame.blocks * kBlock);
  int done = 0;
  while (done < count && find_ordinary_shell(frame, nodes[done], radius)) ++done;
  return done;
}

void seed_built_in(const Frame& frame, const std::int32_t* nodes, int count) {
  for (int i = 0; i < count; ++i) {
    const Average average = average_shell(frame, nodes[i]);
    frame.agreement[nodes[i]] = average.agreement;
    frame.seeds[nodes[i]] =
        average.agreement > frame.criteria.x1 ? name_average(frame, average) : Fit{};
  }
}

void guess_cell(const Frame& frame, std::int32_t structure, const std::int32_t* nodes, int count) {
  for (int i = 0; i < count; ++i) frame.guesses[nodes[i]] = search_cell(frame, structure, nodes[i]);
}

void seed_cell(const Frame& frame, const std::int32_t* nodes, int count) {
  for (int i = 0; i < count; ++i) settle_cell(frame, nodes[i]);
}

void decide_all(const Frame& frame, const std::int32_t* nodes, int count, Verdict* verdicts) {
  for (int i = 0; i < count; ++i) verdicts[i] = decide(frame, nodes[i]);
}

}  // namespace

extern const Kernel kKernel{find_shells, seed_built_in, guess_cell, seed_cell, decide_all};

}  // namespace pgop::PGOP_TARGET::crystal
