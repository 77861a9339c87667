#include "cell_list.h"
#include "collective.h"

namespace pgop::gpu {
namespace {

struct Span : Extent {
  PGOP_INLINE void operator+=(const Span& other) {
    PGOP_UNROLL
    for (int a = 0; a < 3; ++a) {
      low[a] = lesser(low[a], other.low[a]), high[a] = greater(high[a], other.high[a]);
    }
  }
};

struct SpanOfPoint {
  Points points;
  Position reciprocal[3];

  PGOP_INLINE Span operator()(std::int64_t p) const {
    Span span;
    PGOP_UNROLL
    for (int a = 0; a < 3; ++a) span.include(a, reciprocal[a].dot(points[p]));
    return span;
  }
};

struct CountIntoCell {
  Points points;
  Grid grid;
  std::int32_t* counts;

  PGOP_INLINE void operator()(std::int64_t p) const {
    atomic_add(counts + grid.cell_of(grid.wrap(points[p])), 1);
  }
};

struct SquaredCount {
  const std::int32_t* counts;

  PGOP_INLINE double operator()(std::int64_t cell) const {
    return double(counts[cell]) * counts[cell];
  }
};

// Counts each cell's end down to its start. The order within a cell varies; shells are sorted.
struct PlaceInCell {
  Points points;
  Grid grid;
  std::int32_t *ends, *rows;
  Position* positions;

  PGOP_INLINE void operator()(std::int64_t p) const {
    const Position wrapped = grid.wrap(points[p]);
    const std::int32_t place = atomic_add(ends + grid.cell_of(wrapped), -1) - 1;
    positions[place] = wrapped, rows[place] = points.row(p);
  }
};

struct FindShell {
  Cells cells;
  Centers centers;
  Query query;
  int room;
  const float* particle_widths;
  Neighbor* candidates;
  FoundShell* found;
  float *bonds, *widths;
  std::int64_t* starts;
  ShellFacts facts;

  PGOP_INLINE void operator()(std::int64_t i) const {
    const std::int64_t p = centers.first + i, start = i * shell_limit(room);
    const Strided<Neighbor> list{candidates + i, centers.size};
    const std::int32_t self = centers.are_particles ? centers.points.row(p) : kNotAParticle;
    const FoundShell shell = find_shell(cells, query, centers.points[p], self, list, room);
    found[i] = shell, starts[i] = start;
    facts.counts[p] = shell.count, facts.reach[p] = shell.reach;
    facts.shortest[p] = shell.count ? sqrt(list[0].squared) : double(NAN);
    for (int b = 0; b < shell.count; ++b) {
      const Neighbor neighbor = list[b];
      float* bond = bonds + 3 * (start + b);
      bond[0] = neighbor.x, bond[1] = neighbor.y, bond[2] = neighbor.z;
      if (widths) widths[start + b] = particle_widths[neighbor.row];
    }
  }
};

struct Outcome {
  std::int32_t first_failed = INT32_MAX, incomplete = 0, cut_short = 0;

  PGOP_INLINE void operator+=(Outcome other) {
    first_failed = lesser(first_failed, other.first_failed);
    incomplete += other.incomplete, cut_short += other.cut_short;
  }
};

struct OutcomeOfShell {
  const FoundShell* found;
  int limit;

  PGOP_INLINE Outcome operator()(std::int64_t i) const {
    const Status status = found[i].status;
    const bool incomplete = status == Status::kIncomplete;
    return {status > Status::kIncomplete ? std::int32_t(i) : INT32_MAX, incomplete,
            status == Status::kTooMany || (incomplete && found[i].count == limit)};
  }
};

}  // namespace

CellList::CellList(const Box& box, const Points& points)
    : rows_(points.size), positions_(points.size) {
  const auto [a, b, c] = box.reciprocal();
  const Span span = reduce<Span>(points.size, SpanOfPoint{points, {a, b, c}});
  grid_ = lay_out_grid(box, span, points.size, [&](const Grid& grid) {
    starts_ = Buffer<std::int32_t>(grid.cells() + 1);
    starts_.fill_bytes(0);
    launch(points.size, CountIntoCell{points, grid, starts_.data()});
    return reduce<double>(grid.cells(), SquaredCount{starts_.data()});
  });
  accumulate(starts_);
  launch(points.size, PlaceInCell{points, grid_, starts_.data(), rows_.data(), positions_.data()});
}

std::size_t CellList::bytes_per_center(int room) {
  return room * sizeof(Neighbor) + shell_limit(room) * 4 * sizeof(float) + sizeof(FoundShell) +
         sizeof(std::int64_t);
}

ShellChunk CellList::shells(const Centers& centers, const Query& query, int room,
                            const float* widths, ShellFacts facts) const {
  const std::size_t size = centers.size, bonds = size * shell_limit(room);
  const Buffer<Neighbor> candidates(size * room);
  const Buffer<FoundShell> found(size);
  ShellChunk chunk{Buffer<float>(3 * bonds),
                   Buffer<float>(widths ? bonds : 0),
                   Buffer<std::int64_t>(size),
                   0,
                   false,
                   -1,
                   {}};
  const Cells cells{grid_, starts_.data(), positions_.data(), rows_.data(),
                    std::int32_t(rows_.size())};
  launch(size, FindShell{cells, centers, query, room, widths, candidates.data(), found.data(),
                         chunk.bonds.data(), chunk.widths.data(), chunk.starts.data(), facts});

  const auto outcome = reduce<Outcome>(size, OutcomeOfShell{found.data(), shell_limit(room)});
  chunk.incomplete = outcome.incomplete;
  chunk.needs_room = outcome.cut_short > 0 && room < kMaxCandidates;
  if (outcome.first_failed != INT32_MAX) {
    chunk.failed = centers.first + outcome.first_failed;
    chunk.failure = found.download(outcome.first_failed);
  }
  return chunk;
}

}  // namespace pgop::gpu
