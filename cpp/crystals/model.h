// What the classifier knows and what it finds, as plain data that every copy of the kernel shares.
#pragma once

#include "../neighbors/cells.h"

namespace pgop::crystals {

constexpr int kBlock = 16;      // bonds that are worked on side by side
constexpr int kNeighbors = 12;  // the nearest particles, which a particle consults
constexpr int kSiteBonds = 64;  // enough to hold any 32 nearest of a noisy shell
constexpr std::int32_t kNone = -1;

struct Vector {
  float x, y, z;
};

struct Rotation {
  Vector rows[3];
};

struct Quaternion {
  double w, x, y, z;
};

struct alignas(64) Block {
  float x[kBlock], y[kBlock], z[kBlock];
};

// One particle of a perfect crystal. Its bonds, shortest first, are in the crystal's frame.
struct Site {
  float x[kSiteBonds], y[kSiteBonds], z[kSiteBonds], half_square[kSiteBonds];
};

// Two bonds of a site. Laying them over two bonds of a particle proposes an orientation.
struct Anchor {
  float site, unit;  // the site's number, and the mean length of its first kNeighbors bonds
  float first, second, cosine;  // their lengths in that unit, and their angle
  Rotation frame;               // as frame_of gives it
};

struct Structure {
  const Site* sites;
  const std::int32_t* ends;  // (sites, kSiteBonds): the site at the end of each bond
  const Anchor* anchors;     // one of each set that symmetry makes equal
  const Quaternion* symmetries;
  std::int32_t num_anchors, num_symmetries;
  std::int32_t core;  // the bonds of a built-in structure that even a noisy shell has
  bool built_in;      // found from the averaged shell, and not by a search of the raw one
};

// The thresholds and widths; criteria.py explains each.
struct Criteria {
  float first_width, last_width, seed_agreement, ordered_agreement;
  float averaged_width, hot_overlap, cold_overlap, margin, cost_of_missing;
  float raw_width, network_overlap, cell_overlap, stray_share;
  float allies, support, neighbor_bonus, majority;
  float smoothing_rounds;
};

// A perfect crystal laid over a particle's surroundings.
struct Fit {
  Rotation to_crystal;
  float scale;  // from the particle's unit to the crystal's
  std::int32_t structure = kNone, site;
  float score;
};

struct Shell {
  std::int32_t neighbors[kNeighbors];
  double unit;   // the mean distance to them. Bonds are stored in this unit
  float radius;  // the longest bond, in that unit
};

// Arrays with an entry for each node. The nodes are the cell list's particles, in its order, and
// then the centres that are not among them.
struct Frame {
  Cells cells;
  const Structure* structures;
  std::int32_t num_structures;
  Criteria criteria;
  int blocks;  // of bonds, for each node

  Block* bonds;
  Shell* shells;
  float *agreement, *order;
  Fit *seeds, *labels;
  Fit* guesses;  // of one unit cell at a time
};

// The steps, each for a run of nodes, as one instruction set does them.
struct Kernel {
  // Returns how many it did. The next one needs the general search.
  int (*find_shells)(const Frame&, const std::int32_t* nodes, int count);
  void (*guess_cell)(const Frame&, std::int32_t structure, const std::int32_t* nodes, int count);
  using Step = void (*)(const Frame&, const std::int32_t* nodes, int count);
  Step seed_built_in, seed_cell, label, fill_hole;
};

}  // namespace pgop::crystals
