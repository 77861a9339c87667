// Prints the single-precision multiply-adds a second that one core sustains on LANES lanes.
#include <algorithm>
#include <chrono>
#include <cstdio>

using Real = float __attribute__((vector_size(4 * LANES)));

int main(int count, char**) {
  constexpr int kChains = 12, kSteps = 20'000'000;  // enough chains to fill the pipelines
  const Real factor = Real{} + 0.5f * float(count), offset = Real{} + float(count);
  Real chains[kChains];
  for (int c = 0; c < kChains; ++c) chains[c] = offset * float(c + 3);
  double best = 1e9;
  for (int round = 0; round < 5; ++round) {
    const auto start = std::chrono::steady_clock::now();
    for (int step = 0; step < kSteps; ++step) {
#pragma GCC unroll 12
      for (Real& chain : chains) chain = chain * factor + offset;
    }
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
    best = std::min(best, elapsed.count());
  }
  float used = 0;
  for (const Real& chain : chains) used += chain[0];
  std::printf("%g %g\n", double(kChains) * kSteps * LANES / best, used);
}
