#include <algorithm>

#include "collective.h"
#include "frame.h"

namespace pgop::gpu {
namespace {

constexpr int kFirstRoom = 64;
constexpr int kNaNByte = 0xff;

struct TallyOfPoint {
  const double* order;
  int groups, group;
  double threshold;

  PGOP_INLINE Tally operator()(std::int64_t p) const {
    const double* row = order + p * groups;
    if (row[group] != row[group]) return {};
    int best = 0;
    for (int g = 1; g < groups; ++g) best = row[g] > row[best] ? g : best;
    return {row[group], 1, best == group && row[group] > threshold};
  }
};

}  // namespace

Values::Values(std::int32_t size, int groups, int overlap_columns)
    : size(size),
      groups(groups),
      overlap_columns(overlap_columns),
      order(std::size_t(size) * groups),
      orientations(4 * order.size()),
      overlaps(std::size_t(size) * overlap_columns),
      reach(size),
      shortest(size),
      counts(size) {
  for (Buffer<double>* column : {&order, &orientations, &overlaps}) column->fill_bytes(kNaNByte);
}

Results Values::from(std::int64_t first) const {
  return {order.data() + first * groups, orientations.data() + 4 * first * groups,
          overlap_columns ? overlaps.data() + first * overlap_columns : nullptr, overlap_columns};
}

Tally Values::tally(int group, double threshold) const {
  return reduce<Tally>(size, TallyOfPoint{order.data(), groups, group, threshold});
}

FrameOutcome evaluate_frame(const Box& box, const Points& candidates, const Points& centers,
                            bool are_particles, const Query& query, const float* widths,
                            Search& search, Values& values) {
  const CellList cells(box, candidates);
  const ShellFacts facts{values.counts.data(), values.reach.data(), values.shortest.data()};
  std::int32_t incomplete = 0;
  int room = std::max(kFirstRoom, 2 * query.count + 2);
  for (std::int32_t first = 0; first < centers.size;) {
    const auto size = std::int32_t(std::clamp<std::size_t>(
        search.limits().chunk_bytes / CellList::bytes_per_center(room), 1, centers.size - first));
    const ShellChunk chunk =
        cells.shells({centers, are_particles, first, size}, query, room, widths, facts);
    search.limits().poll();
    if (chunk.needs_room) {
      room = std::min(3 * room, kMaxCandidates);
      continue;
    }
    if (chunk.failed >= 0) return {incomplete, chunk.failed, chunk.failure};
    search.run({chunk.bonds.data(), chunk.starts.data(), facts.counts + first, chunk.widths.data(),
                nullptr},
               size, values.from(first));
    incomplete += chunk.incomplete, first += size;
  }
  return {incomplete, -1, {}};
}

void evaluate_bonds(const Shells& shells, Search& search, Values& values) {
  const auto most_bonds = std::int64_t(search.limits().chunk_bytes / (5 * sizeof(float)));
  for (std::int32_t first = 0; first < values.size;) {
    const std::int64_t offset = shells.starts[first];
    std::vector<std::int64_t> starts;
    std::int64_t bonds = 0;
    for (std::int32_t p = first; p < values.size && bonds <= most_bonds; ++p) {
      starts.push_back(shells.starts[p] - offset);
      bonds = starts.back() + shells.counts[p];
    }
    const auto upload = [&](const float* host, int columns) {
      return host ? Buffer<float>(host + columns * offset, columns * bonds) : Buffer<float>();
    };
    const Buffer<float> vectors = upload(shells.bonds, 3), widths = upload(shells.widths, 1),
                        weights = upload(shells.weights, 1);
    const Buffer<std::int64_t> device_starts(starts.data(), starts.size());
    const Buffer<std::int32_t> counts(shells.counts + first, starts.size());
    search.run({vectors.data(), device_starts.data(), counts.data(), widths.data(), weights.data()},
               std::int32_t(starts.size()), values.from(first));
    first += std::int32_t(starts.size());
  }
}

}  // namespace pgop::gpu
