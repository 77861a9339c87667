// From positions or bonds to values and their sums, a chunk at a time.
#pragma once

#include "cell_list.h"
#include "search.h"

namespace pgop::gpu {

struct Tally {
  double sum = 0;
  std::int32_t valued = 0, labelled = 0;

  PGOP_INLINE void operator+=(Tally other) {
    sum += other.sum, valued += other.valued, labelled += other.labelled;
  }
};

// The results of all points. They stay on the device until they are asked for.
struct Values {
  Values(std::int32_t size, int groups, int overlap_columns);

  Results from(std::int64_t first) const;
  Tally tally(int group, double threshold) const;

  std::int32_t size;
  int groups, overlap_columns;
  Buffer<double> order, orientations, overlaps, reach, shortest;
  Buffer<std::int32_t> counts;
};

struct FrameOutcome {
  std::int32_t incomplete;
  std::int32_t failed;  // the centre at which the work stopped, or -1
  FoundShell failure;
};

// Everything is on the device. `widths`, if not null, has one for each particle.
FrameOutcome evaluate_frame(const Box& box, const Points& candidates, const Points& centers,
                            bool are_particles, const Query& query, const float* widths,
                            Search& search, Values& values);

// The shells are on the host, each starting at or after the end of the one before.
void evaluate_bonds(const Shells& shells, Search& search, Values& values);

}  // namespace pgop::gpu
