// A diamond's particle has only four close neighbours, so in a thin or faulted crystallite most of
// what it would average with is unlike it. But its bonds are stiff, and can speak for themselves.
#pragma once

#include "match.h"

namespace pgop::PGOP_TARGET::crystal {

constexpr int kArms = 4;

PGOP_INLINE bool is_diamond(const Structure& structure) { return structure.core == kArms; }

// By Errington and Debenedetti's order of the four nearest bonds, which is 1 at best.
inline bool is_tetrahedral(const Frame& frame, std::int32_t node) {
  constexpr float kLeast = 0.8f;
  Vector arms[kArms];
  float total = 0;
  for (int a = 0; a < kArms; ++a) {
    arms[a] = direction(bond_of(frame, node, a));
    for (int b = 0; b < a; ++b) {
      const float excess = dot(arms[a], arms[b]) + 1.f / 3;
      total += excess * excess;
    }
  }
  return 1 - 0.375f * total > kLeast;
}

// The bonds to the four nearest neighbours, and to the three others that each of those has. Heat,
// or a liquid nearby, can push the three that tell the diamonds apart out of the 16 nearest.
inline Bonds network_shell(const Frame& frame, std::int32_t node) {
  constexpr float kLongest = 1.4f;  // of the mean arm. At a surface, a fourth nearest is no bond
  constexpr float kOutOfReach = 9;
  float longest = 0;
  Block block;
  int count = 0;
  const auto add = [&](Vector bond) {
    block.x[count] = bond.x, block.y[count] = bond.y, block.z[count] = bond.z, ++count;
  };
  for (int a = 0; a < kArms; ++a) {
    add(bond_of(frame, node, a));
    longest += length(bond_of(frame, node, a)) * (kLongest / kArms);
  }
  for (int a = 0; a < kArms; ++a) {
    const std::int32_t other = frame.shells[node].neighbors[a];
    const float to_ours = unit_ratio(frame, other, node);
    const Vector arm = bond_of(frame, node, a);
    Vector ends[kArms];
    int back = 0;
    for (int b = 0; b < kArms; ++b) {
      ends[b] = arm + bond_of(frame, other, b) * to_ours;
      if (dot(ends[b], ends[b]) < dot(ends[back], ends[back])) back = b;
    }
    for (int b = 0; b < kArms; ++b) {
      const Vector step = ends[b] - arm;
      if (b != back) add(dot(step, step) < longest * longest ? ends[b] : ends[b] * kOutOfReach);
    }
  }
  return load_bonds(block);
}

// A quick test that needs no orientation. Beyond a staggered arm the bonds are our own, reversed,
// and at least three arms of a diamond are staggered.
inline bool is_staggered(const Bonds& network) {
  constexpr float kNear = 0.4f, kLeast = 7;  // of those nine bonds
  Row found{};
  for (int a = 0; a < kArms; ++a) {
    for (int b = 0; b < kArms; ++b) {
      if (a == b) continue;
      const Bonds gaps = network + (network[a] - network[b]);
      found = found + below(gaps.dot(gaps), kNear * kNear);
    }
  }
  return sum(found) >= kLeast;
}

// Whether two arms lead to one particle. That is a ring of four, which no diamond has.
inline bool has_short_ring(const Bonds& network) {
  constexpr float kSame = 0.01f;
  Row found{};
  for (int b = 0; b < kBlock; ++b) {
    const Bonds gaps = network + network[b] * -1;
    found = found + below(gaps.dot(gaps), kSame * kSame);
  }
  return sum(found) > kBlock;
}

inline Match network_match(const Frame& frame, const Fit& fit, const Bonds& network) {
  Match match(frame, fit, &network, 1, kBlock);
  match.recenter(kFittingWidth);
  return match;
}

// The diamond itself, or its twin if the network follows that better.
inline Fit better_diamond(const Frame& frame, const Fit& fit, const Bonds& network) {
  constexpr float kHalfABond = 0.5f / kBlock;
  const float width = frame.criteria.raw_width;
  const Match match = network_match(frame, fit, network);
  if (match.strays() < kTwoStrays) return fit;
  const Fit twin = twin_of(frame, fit, match);
  if (twin.structure == kNone) return fit;
  const float gain = network_match(frame, twin, network).score(width) - match.score(width);
  return gain > kHalfABond ? twin : fit;
}

// The diamond that the node's network fits with no help from averaging, if it clearly does.
inline Fit name_network(const Frame& frame, std::int32_t node) {
  constexpr float kTolerance = 0.3f;
  constexpr float kWholeArm = 2.5f / kBlock;  // three strays could be all that tells the kind
  if (!is_tetrahedral(frame, node)) return {};
  const Bonds network = network_shell(frame, node);
  if (!is_staggered(network) || has_short_ring(network)) return {};
  const Pair pair(network, 1);
  Fit fit{};
  for (std::int32_t s = 0; s < frame.num_structures; ++s) {
    if (!is_diamond(frame.structures[s])) continue;
    const Fit tried = best_proposal(frame, s, network, pair, kTolerance);
    if (tried.score > fit.score) fit = tried;
  }
  if (fit.structure == kNone) return fit;
  const float width = frame.criteria.raw_width;
  refine(frame, fit, &network, 1, width);
  fit = better_diamond(frame, fit, network);
  refine(frame, fit, &network, 1, width);
  const Match match = network_match(frame, fit, network);
  fit.score = match.score(width);
  const bool clear = fit.score > frame.criteria.network_overlap && match.strays() < kWholeArm;
  return clear && raw_match(frame, node, fit, 1).intruders() <= kMostIntruders ? fit : Fit{};
}

}  // namespace pgop::PGOP_TARGET::crystal
