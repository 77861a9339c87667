// How hard a shell is to search. The tier follows from the shell alone, and so does its value.
#pragma once

#include <math.h>

#include "plan.h"

namespace pgop {

// The measures, in widths where they are lengths: the root-mean-square bond length, the standard
// deviation of the lengths, the distance between the two closest bonds, and the number of bonds.
constexpr int kMeasures = 4;
constexpr int kBins = 8;
constexpr int kTiers = kBins * kBins * kBins * kBins;
constexpr std::int32_t kNoTier = -1;

// A tier's digit m, in base kBins, is the number of edges[m] that measure m exceeds.
struct TierEdges {
  float edges[kMeasures][kBins - 1];
};

struct Bond {
  double x, y, z;

  PGOP_INLINE double squared() const { return x * x + y * y + z * z; }
};

PGOP_INLINE Bond bond_at(const float* bonds, int i, bool direction_only) {
  const Bond bond{bonds[3 * i], bonds[3 * i + 1], bonds[3 * i + 2]};
  if (!direction_only) return bond;
  const double scale = 1 / sqrt(bond.squared());
  return {scale * bond.x, scale * bond.y, scale * bond.z};
}

PGOP_INLINE std::int32_t tier_of(const Shells& shells, Width width, const TierEdges& rule,
                                 std::int64_t point) {
  const int count = shells.counts[point];
  if (count == 0) return kNoTier;
  const float* bonds = shells.bonds + 3 * shells.starts[point];
  const bool fisher = width.kappa > 0;
  double lengths = 0, squares = 0, closest = 1e300;
  double sigma = fisher ? 1 / sqrt(width.kappa) : shells.widths ? 1e300 : width.sigma;
  for (int i = 0; i < count; ++i) {
    const Bond a = bond_at(bonds, i, fisher);
    squares += a.squared(), lengths += sqrt(a.squared());
    if (shells.widths) sigma = lesser(sigma, double(shells.widths[shells.starts[point] + i]));
    for (int j = 0; j < i; ++j) {
      const Bond b = bond_at(bonds, j, fisher);
      closest = lesser(closest, Bond{a.x - b.x, a.y - b.y, a.z - b.z}.squared());
    }
  }
  const double variance = greater(0.0, squares / count - lengths * lengths / count / count);
  const double measures[kMeasures] = {sqrt(squares / count) / sigma, sqrt(variance) / sigma,
                                      lesser(sqrt(closest) / sigma, 1e30), double(count)};
  std::int32_t tier = 0;
  PGOP_UNROLL
  for (int m = kMeasures - 1; m >= 0; --m) {
    tier *= kBins;
    PGOP_UNROLL
    for (int e = 0; e < kBins - 1; ++e) tier += measures[m] > rule.edges[m][e];
  }
  return tier;
}

}  // namespace pgop
