// Reductions and prefix sums, from kernels whose threads never wait for one another.
#pragma once

#include "launch.h"

namespace pgop::gpu {

constexpr int kItemsPerThread = 64;

inline std::int64_t threads_for(std::int64_t items) {
  return (items + kItemsPerThread - 1) / kItemsPerThread;
}

template <class Total, class Term>
struct Combine {
  Term term;
  std::int64_t items, threads;
  Total* partial;

  PGOP_INLINE void operator()(std::int64_t thread) const {
    Total total{};
    for (std::int64_t i = thread; i < items; i += threads) total += term(i);
    partial[thread] = total;
  }
};

template <class T>
struct Element {
  const T* values;

  PGOP_INLINE T operator()(std::int64_t i) const { return values[i]; }
};

// Total{} += term(0) += term(1) ..., in an order that depends on `items` alone.
template <class Total, class Term>
Total reduce(std::int64_t items, const Term& term) {
  if (items == 0) return Total{};
  const std::int64_t threads = threads_for(items);
  const Buffer<Total> partial(threads);
  launch(threads, Combine<Total, Term>{term, items, threads, partial.data()});
  if (threads == 1) return partial.download(0);
  return reduce<Total>(threads, Element<Total>{partial.data()});
}

struct SumWithinRun {
  std::int32_t* values;
  std::int64_t items;
  std::int32_t* run_totals;

  PGOP_INLINE void operator()(std::int64_t run) const {
    std::int32_t total = 0;
    const std::int64_t end = lesser(items, (run + 1) * kItemsPerThread);
    for (std::int64_t i = run * kItemsPerThread; i < end; ++i) values[i] = total += values[i];
    run_totals[run] = total;
  }
};

struct AddEarlierRuns {
  std::int32_t* values;
  const std::int32_t* run_ends;

  PGOP_INLINE void operator()(std::int64_t i) const {
    if (i >= kItemsPerThread) values[i] += run_ends[i / kItemsPerThread - 1];
  }
};

// Replaces each count by the sum of the counts up to and including it.
inline void accumulate(const Buffer<std::int32_t>& counts) {
  const auto items = std::int64_t(counts.size());
  const Buffer<std::int32_t> runs(threads_for(items));
  launch(threads_for(items), SumWithinRun{counts.data(), items, runs.data()});
  if (runs.size() <= 1) return;
  accumulate(runs);
  launch(items, AddEarlierRuns{counts.data(), runs.data()});
}

}  // namespace pgop::gpu
