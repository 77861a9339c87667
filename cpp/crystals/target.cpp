// Compiled once for each instruction set, with PGOP_TARGET and PGOP_LANES set by the build.
#include "labels.h"
#include "nearest.h"

namespace pgop::PGOP_TARGET::crystal {
namespace {

int find_shells(const Frame& frame, const std::int32_t* nodes, int count) {
  double radius = frame.cells.grid.radius_holding(1.5 * frame.blocks * kBlock);
  int done = 0;
  while (done < count && find_ordinary_shell(frame, nodes[done], radius)) ++done;
  return done;
}

void guess_cell(const Frame& frame, std::int32_t structure, const std::int32_t* nodes, int count) {
  for (int i = 0; i < count; ++i) frame.guesses[nodes[i]] = search_cell(frame, structure, nodes[i]);
}

template <void (*kStep)(const Frame&, std::int32_t)>
void each(const Frame& frame, const std::int32_t* nodes, int count) {
  for (int i = 0; i < count; ++i) kStep(frame, nodes[i]);
}

}  // namespace

extern const Kernel kKernel{find_shells,     guess_cell,  each<seed_built_in>,
                            each<seed_cell>, each<label>, each<fill_hole>};

}  // namespace pgop::PGOP_TARGET::crystal
