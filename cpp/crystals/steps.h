// From shells to labels. A seed is a crystal that fits beyond doubt; seeds then confirm one another
// and lend their crystals to the particles between them, at surfaces and beside defects.
#pragma once

#include "average.h"
#include "match.h"

namespace pgop::PGOP_TARGET::crystal {

// The built-in structure that the averaged shell has, if one stands out.
inline Fit name_average(const Frame& frame, const Average& average) {
  constexpr float kTolerance = 0.2f, kPromising = 0.5f;
  const Criteria& criteria = frame.criteria;
  for (int a = 0; a < 4; a += 2) {  // a second pair, in case the first holds a stray bond
    const Pair pair(average.bonds, a + 1);
    Fit best{};
    float runner_up = 0;
    for (std::int32_t s = 0; s < frame.num_structures; ++s) {
      if (!frame.structures[s].built_in) continue;
      Fit fit = best_proposal(frame, s, average.bonds, pair, kTolerance);
      if (fit.score < kPromising) continue;
      refine(frame, fit, &average.bonds, 1, criteria.averaged_width);
      runner_up = greater(runner_up, lesser(fit.score, best.score));
      if (fit.score > best.score) best = fit;
    }
    if (best.score > criteria.averaged_overlap)
      return best.score - runner_up > criteria.margin ? best : Fit{};
  }
  return {};
}

// Neighbours in a complex crystal have unlike shells, so the raw shell is searched.
inline Fit search_cell(const Frame& frame, std::int32_t structure, std::int32_t node) {
  constexpr float kTolerance = 0.3f;
  const RawShell shell(frame, node);
  Fit best{};
  for (int a = 1; a < 4; ++a) {
    Fit fit = best_proposal(frame, structure, shell.bonds[0], Pair(shell.bonds[0], a), kTolerance);
    if (fit.structure == kNone) continue;
    refine(frame, fit, shell.bonds, 1, frame.criteria.raw_width);
    refine(frame, fit, shell.bonds, 2, frame.criteria.raw_width);
    if (fit.score > best.score) best = fit;
  }
  return best;
}

// The mean score of the node and its neighbours, all in one and the same crystal. Any one shell of
// a liquid can be fitted fairly well, but not thirteen at once.
inline float pooled_score(const Frame& frame, std::int32_t node, const Fit& fit) {
  float total = raw_score(frame, node, fit, 2);
  for (int n = 0; n < kNeighbors; ++n) {
    const std::int32_t other = frame.shells[node].neighbors[n];
    total += raw_score(frame, other, carried(frame, fit, node, bond_of(frame, node, n), other), 2);
  }
  return total / (kNeighbors + 1);
}

// Tries the node's guess and its best neighbour's, and keeps what beats the seed so far.
inline void settle_cell(const Frame& frame, std::int32_t node) {
  const Criteria& criteria = frame.criteria;
  const std::int32_t* neighbors = frame.shells[node].neighbors;
  int donor = 0;
  for (int n = 1; n < kNeighbors; ++n) {
    if (frame.guesses[neighbors[n]].score > frame.guesses[neighbors[donor]].score) donor = n;
  }
  Fit tried[2] = {frame.guesses[node], {}};
  if (frame.guesses[neighbors[donor]].structure != kNone) {
    tried[1] = borrowed(frame, frame.guesses, node, donor);
    refine(frame, tried[1], RawShell(frame, node).bonds, 2, criteria.raw_width);
  }
  Fit& seed = frame.seeds[node];
  for (Fit& fit : tried) {
    if (fit.score < 0.8f * criteria.cell_overlap) continue;
    fit.score = pooled_score(frame, node, fit);
    if (fit.score <= criteria.cell_overlap) continue;
    const bool built_in = seed.structure != kNone && frame.structures[seed.structure].built_in;
    if (fit.score > (built_in ? pooled_score(frame, node, seed) : seed.score)) seed = fit;
  }
}

// Stretches a measure so that its threshold falls at one half, and its best value at 1.
PGOP_INLINE float as_order(float value, float threshold, float best = 1) {
  if (value <= threshold) return lesser(0.5f, 0.5f * value / threshold);
  return greater(0.500001f, lesser(1.f, 0.5f + 0.5f * (value - threshold) / (best - threshold)));
}

inline Verdict decide(const Frame& frame, std::int32_t node) {
  constexpr int kDonors = 3;  // of each structure
  const Criteria& criteria = frame.criteria;
  const Fit& seed = frame.seeds[node];
  std::int32_t theirs[kNeighbors];
  int seeded = 0, allies = 0;
  for (int n = 0; n < kNeighbors; ++n) {
    theirs[n] = frame.seeds[frame.shells[node].neighbors[n]].structure;
    seeded += theirs[n] != kNone, allies += theirs[n] == seed.structure;
  }
  const auto supported = [&](float score) {
    const float support = score + criteria.neighbor_bonus * seeded / kNeighbors;
    return as_order(support, criteria.support, 1 + criteria.neighbor_bonus);
  };
  float order = as_order(frame.agreement[node], criteria.agreement);
  if (seed.structure != kNone && allies >= criteria.allies) {
    if (!frame.structures[seed.structure].built_in)
      order = greater(order, as_order(seed.score, criteria.cell_overlap));
    return {seed, greater(order, supported(raw_score(frame, node, seed, 1)))};
  }

  Fit best{};
  float best_rank = 0;
  for (int n = 0; n < kNeighbors; ++n) {
    if (theirs[n] == kNone) continue;
    int before = 0, alike = 0;
    for (int m = 0; m < kNeighbors; ++m) {
      before += m < n && theirs[m] == theirs[n], alike += theirs[m] == theirs[n];
    }
    if (before >= kDonors || alike < criteria.allies) continue;
    Fit fit = borrowed(frame, frame.seeds, node, n);
    fit.score = raw_score(frame, node, fit, 1);
    const float rank = fit.score + 0.01f * alike;  // a surface fits FCC and HCP equally well
    if (rank > best_rank) best = fit, best_rank = rank;
  }
  const float support = best.structure == kNone ? 0 : supported(best.score);
  return {support > 0.5f ? best : Fit{}, greater(order, support)};
}

}  // namespace pgop::PGOP_TARGET::crystal
