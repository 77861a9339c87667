// The caller's positions, copied into an array of our own on the device.
#pragma once

#include "../neighbors/cells.h"
#include "runtime.h"

namespace pgop::gpu {

// The row that each point goes to. Without data, points keep their rows.
struct Tags {
  const char* data;
  std::int64_t stride;  // bytes
};

struct CopiedPoints {
  Buffer<Position> positions;
  std::int32_t first_not_finite;  // a row of the copy, or -1
  bool complete;                  // false if a tag lies beyond the last row
};

CopiedPoints copy_points(const Points& source, Tags tags, bool round_to_single);

bool same_points(const Buffer<Position>& a, const Buffer<Position>& b);

// All the points, or those of `rows`.
inline Points points_in(const Buffer<Position>& positions, const Buffer<std::int32_t>* rows) {
  return {reinterpret_cast<const char*>(positions.data()),
          sizeof(Position),
          sizeof(double),
          true,
          rows ? rows->data() : nullptr,
          std::int32_t(rows ? rows->size() : positions.size())};
}

}  // namespace pgop::gpu
