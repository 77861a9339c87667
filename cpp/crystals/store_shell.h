// What the quick search and the general one must do alike, to the last bit.
#pragma once

#include "model.h"

namespace pgop::crystals {

// Compiled once, so that no instruction set rounds it differently.
// The order of Neighbor, in neighbors/shells.h.
bool is_nearer(Position a, Position b);

// Takes the node's sorted bonds, and the nodes at the ends of the first of them.
void store_shell(const Frame& frame, std::int32_t node, const Block* blocks,
                 const std::int32_t* ends);

}  // namespace pgop::crystals
