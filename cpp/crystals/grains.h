// Grains: connected particles of one structure and one orientation.
#pragma once

#include <vector>

#include "../neighbors/cell_list.h"
#include "model.h"

namespace pgop::crystals {

struct Labelled {
  const CellList& particles;  // all of its rows
  const std::int32_t* labels;
  const Quaternion* orientations;
  std::vector<Structure> structures;  // by label
};

// For each row, a row that stands for its grain, or kNone.
std::vector<std::int32_t> grain_roots(const Labelled& labelled, double cutoff, double angle,
                                      const Workers& workers);

}  // namespace pgop::crystals
