// A liquid in 2D is full of small crystalline patches, as good as those of a hot crystal. But they
// point every way, so their orientations cancel over a few spacings, and a crystal's add up.
#pragma once

#include <complex>
#include <vector>

#include "quaternions.h"

namespace pgop::crystals {

// Averages fields over the neighbours, round after round: the agreement, and for each structure
// the phase of its seeds' orientations.
class Coherence {
 public:
  Coherence(const Frame& frame, std::size_t size)
      : frame_(frame), width_(frame.num_structures + 1), now_(size * width_), before_(now_) {
    for (std::int32_t s = 0; s < frame.num_structures; ++s) {
      const Structure& structure = frame.structures[s];
      int& fold = folds_.emplace_back(0);
      for (int i = 0; i < structure.num_symmetries; ++i) fold += !flips(structure.symmetries[i]);
    }
  }

  void start(std::int32_t node) {
    Field* fields = &now_[node * width_];
    fields[width_ - 1] = frame_.agreement[node];
    const Fit& seed = frame_.seeds[node];
    if (seed.structure == kNone) return;
    const Quaternion q = orientation_of(seed, frame_);
    const double angle = 2 * (flips(q) ? atan2(q.y, q.x) : atan2(q.z, q.w));
    fields[seed.structure] = std::polar(1.f, float(folds_[seed.structure] * angle));
  }

  void next_round() { now_.swap(before_); }

  void smooth(std::int32_t node) {
    for (std::size_t f = 0; f < width_; ++f) {
      Field total = before_[node * width_ + f];
      for (const std::int32_t other : frame_.shells[node].neighbors)
        total += before_[other * width_ + f];
      now_[node * width_ + f] = total * (1.f / (kNeighbors + 1));
    }
  }

  // Replaces the agreement with the best evidence of order, and drops a seed that has too little.
  void judge(std::int32_t node) const {
    constexpr float kBeyondLiquids =
        0.2f;  // an agreement this far above the threshold needs no help
    const Field* fields = &now_[node * width_];
    Fit& seed = frame_.seeds[node];
    float& agreement = frame_.agreement[node];
    agreement = greater(agreement - kBeyondLiquids, lesser(agreement, fields[width_ - 1].real()));
    if (seed.structure != kNone) agreement = greater(agreement, std::abs(fields[seed.structure]));
    if (agreement <= frame_.criteria.ordered_agreement) seed = {}, frame_.order[node] = 0;
  }

 private:
  using Field = std::complex<float>;

  // Whether a rotation turns the plane over, as it does for the mirror image of a crystal.
  static bool flips(Quaternion q) { return q.x * q.x + q.y * q.y > 0.5; }

  const Frame& frame_;
  std::size_t width_;
  std::vector<Field> now_, before_;
  std::vector<int> folds_;
};

}  // namespace pgop::crystals
