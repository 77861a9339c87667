#include "collective.h"
#include "points.h"

namespace pgop::gpu {
namespace {

struct Faults {
  std::int32_t first_not_finite = INT32_MAX, tags_beyond = 0;

  PGOP_INLINE void operator+=(Faults other) {
    first_not_finite = lesser(first_not_finite, other.first_not_finite);
    tags_beyond += other.tags_beyond;
  }
};

struct CopyPoint {
  Points source;
  Tags tags;
  bool round_to_single;
  Position* copy;

  PGOP_INLINE Faults operator()(std::int64_t i) const {
    const std::int64_t row =
        tags.data ? *reinterpret_cast<const std::uint32_t*>(tags.data + i * tags.stride) : i;
    if (row >= source.size) return {INT32_MAX, 1};
    const Position p = source[i];
    copy[row] = round_to_single ? Position{float(p.x), float(p.y), float(p.z)} : p;
    const bool finite = fabs(p.x) < INFINITY && fabs(p.y) < INFINITY && fabs(p.z) < INFINITY;
    return {finite ? INT32_MAX : std::int32_t(row), 0};
  }
};

struct Differs {
  const Position *a, *b;

  PGOP_INLINE std::int32_t operator()(std::int64_t i) const {
    return a[i].x != b[i].x || a[i].y != b[i].y || a[i].z != b[i].z;
  }
};

}  // namespace

CopiedPoints copy_points(const Points& source, Tags tags, bool round_to_single) {
  Buffer<Position> copy(source.size);
  const auto faults =
      reduce<Faults>(source.size, CopyPoint{source, tags, round_to_single, copy.data()});
  return {std::move(copy), faults.first_not_finite == INT32_MAX ? -1 : faults.first_not_finite,
          faults.tags_beyond == 0};
}

bool same_points(const Buffer<Position>& a, const Buffer<Position>& b) {
  return a.size() == b.size() && reduce<std::int32_t>(a.size(), Differs{a.data(), b.data()}) == 0;
}

}  // namespace pgop::gpu
