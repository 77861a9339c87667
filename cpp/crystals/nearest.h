// A particle's nearest bonds, where the density is ordinary. They come in the order that
// find_shell gives, so it does not matter which of the two searches serves a particle.
#pragma once

#include "row.h"
#include "store_shell.h"

namespace pgop::PGOP_TARGET::crystal {

constexpr int kRoom = 6 * kBlock;

// The particles within a radius.
struct Ball {
  double x[kRoom + 1], y[kRoom + 1], z[kRoom + 1];
  std::int32_t nodes[kRoom + 1];
  int count;

  PGOP_INLINE Position operator[](int i) const { return {x[i], y[i], z[i]}; }

  // Holds kRoom if there are at least as many.
  PGOP_INLINE void fill(const Cells& cells, Position center, double radius) {
    const double limit = radius * radius;
    int found = 0;
    cells.scan(center, radius, [&](std::int32_t first, std::int32_t last, Position origin) {
      for (std::int32_t p = first; p < last && found < kRoom; ++p) {
        const Position bond = cells.positions[p] - origin;
        x[found] = bond.x, y[found] = bond.y, z[found] = bond.z, nodes[found] = p;
        found += bond.dot(bond) < limit;
      }
      return found < kRoom;
    });
    count = found;
  }
};

// Lists the ball from the centre outwards. Distances are ranked in single precision, by counting,
// and only those that then lie close together are compared exactly.
inline void sort_ball(const Ball& ball, double radius, int wanted, int* order) {
  constexpr int kIndexBits = 7;
  constexpr double kSteps = 1 << 22;
  static_assert(kRoom <= 1 << kIndexBits);
  std::int32_t keys[kRoom], ranks[kRoom], sorted[kRoom];
  const double steps_per_square = kSteps / (radius * radius);
  const int padded = (ball.count + kLanes - 1) / kLanes * kLanes;
  for (int i = 0; i < ball.count; ++i)
    keys[i] = std::int32_t(ball[i].dot(ball[i]) * steps_per_square) << kIndexBits | i;
  for (int i = ball.count; i < padded; ++i) keys[i] = 0;
  for (int first = 0; first < padded; first += kLanes) {
    Int these, below{};
    memcpy(&these, keys + first, sizeof these);
    for (int i = 0; i < ball.count; ++i) below = keys[i] < these ? below + 1 : below;
    memcpy(ranks + first, &below, sizeof below);
  }
  for (int i = 0; i < ball.count; ++i) sorted[ranks[i]] = keys[i];

  for (int i = 0; i < ball.count; ++i) {
    const int index = sorted[i] & ((1 << kIndexBits) - 1);
    int place = i;
    if (i > 0 && sorted[i] - sorted[i - 1] < 2 << kIndexBits) {
      for (; place > 0 && is_nearer(ball[index], ball[order[place - 1]]); --place)
        order[place] = order[place - 1];
    } else if (i >= wanted) {
      return;
    }
    order[place] = index;
  }
}

// `radius` is a guess, which is improved for the next particle. The shell does not depend on it.
inline bool find_ordinary_shell(const Frame& frame, std::int32_t node, double& radius) {
  const Cells& cells = frame.cells;
  if (node >= cells.size) return false;
  const int wanted = frame.blocks * kBlock;
  const double same_place = 2e-3 * cells.grid.spacing;
  Ball ball;
  for (int attempt = 0; attempt < 4; ++attempt, radius *= ball.count == kRoom ? 0.8 : 1.2) {
    ball.fill(cells, cells.positions[node], radius);
    if (ball.count == kRoom || ball.count <= wanted) continue;
    int order[kRoom];
    sort_ball(ball, radius, wanted + 1, order);
    const double shortest = ball[order[1]].dot(ball[order[1]]);
    const double longest = sqrt(ball[order[wanted]].dot(ball[order[wanted]]));
    if (shortest < same_place * same_place) return false;
    if (longest > radius * (1 - 1e-9)) continue;  // rounding could have cut through a tie

    Block blocks[2];
    std::int32_t ends[kNeighbors];
    for (int b = 0; b < wanted; ++b) {
      const Position bond = ball[order[b + 1]];
      Block& block = blocks[b / kBlock];
      block.x[b % kBlock] = float(bond.x), block.y[b % kBlock] = float(bond.y);
      block.z[b % kBlock] = float(bond.z);
    }
    for (int b = 0; b < kNeighbors; ++b) ends[b] = ball.nodes[order[b + 1]];
    store_shell(frame, node, blocks, ends);
    radius = 0.7 * radius + 0.3 * 1.12 * longest;
    return true;
  }
  return false;
}

}  // namespace pgop::PGOP_TARGET::crystal
