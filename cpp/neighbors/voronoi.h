// The Voronoi cell of one particle, where near neighbours close it. On the CPU only.
#pragma once

#include <vector>

#include "shells.h"

namespace pgop {

// Leaves the neighbours that share a face, nearest first, at the front of `list`, and appends the
// areas of those faces. A cell that is open, very long or too degenerate is kIncomplete and empty.
FoundShell find_voronoi_shell(const Cells& cells, Position point, std::int32_t self, Neighbor* list,
                              std::vector<double>& areas);

}  // namespace pgop
