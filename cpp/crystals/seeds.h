// Seeds: particles at which a crystal fits beyond doubt.
#pragma once

#include "average.h"
#include "match.h"

namespace pgop::PGOP_TARGET::crystal {

// One intruder may be an interstitial. More mean a compound, or a liquid.
constexpr float kMostIntruders = 1;

// The built-in structure that the averaged shell has, if one stands out. Its score is the raw one.
inline Fit name_average(const Frame& frame, std::int32_t node, const Average& average) {
  constexpr float kTolerance = 0.2f, kPromising = 0.6f, kGainOfAveraging = 0.1f;
  const Criteria& criteria = frame.criteria;
  // Heat excuses a loose fit. A shell that the neighbours repeat exactly has no such excuse.
  const float needed = greater(criteria.hot_overlap,
                               lesser(average.agreement + kGainOfAveraging, criteria.cold_overlap));
  for (int a = 1; a < 4; a += 2) {  // a second pair, in case the first holds a stray bond
    const Pair pair(average.bonds, a);
    Fit best{};
    float runner_up = 0, raw_score = 0;
    for (std::int32_t s = 0; s < frame.num_structures; ++s) {
      const Structure& structure = frame.structures[s];
      if (!structure.built_in) continue;
      Fit fit = best_proposal(frame, s, average.bonds, pair, kTolerance);
      if (fit.score < kPromising) continue;
      refine(frame, fit, &average.bonds, 1, criteria.averaged_width);
      if (fit.score < greater(needed, best.score) - criteria.margin) continue;
      // Averaging fills holes in, so a crystal with ordered vacancies shows only in the raw shell.
      const Match raw = raw_match(frame, node, fit, 1, kSiteBonds / 2);
      const float missing = raw.missing(structure.sites[fit.site], structure.core);
      if (average.agreement - criteria.cost_of_missing * missing < criteria.seed_agreement ||
          raw.intruders() > kMostIntruders)
        continue;
      runner_up = greater(runner_up, lesser(fit.score, best.score));
      if (fit.score > best.score) best = fit, raw_score = raw.score(criteria.raw_width);
    }
    if (best.score <= needed) continue;
    if (best.score - runner_up < criteria.margin) break;
    best.score = raw_score;
    return best;
  }
  return {};
}

inline void seed_built_in(const Frame& frame, std::int32_t node) {
  const Average average = average_shell(frame, node);
  frame.agreement[node] = average.agreement;
  const bool promising = average.agreement > frame.criteria.seed_agreement;
  frame.seeds[node] = promising ? name_average(frame, node, average) : Fit{};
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
  const float width = frame.criteria.raw_width;
  float total = raw_match(frame, node, fit, 2).score(width);
  for (int n = 0; n < kNeighbors; ++n) {
    const std::int32_t other = frame.shells[node].neighbors[n];
    const Fit there = carried(frame, fit, node, bond_of(frame, node, n), other);
    total += raw_match(frame, other, there, 2).score(width);
  }
  return total / (kNeighbors + 1);
}

// Tries the node's guess and its best neighbour's, and keeps what beats the seed so far.
inline void seed_cell(const Frame& frame, std::int32_t node) {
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

}  // namespace pgop::PGOP_TARGET::crystal
