// Orientations of a crystal, which are equal if one of its symmetries lies between them.
#pragma once

#include "model.h"

namespace pgop::crystals {

inline Quaternion operator*(Quaternion a, Quaternion b) {
  return {
      a.w * b.w - a.x * b.x - a.y * b.y - a.z * b.z, a.w * b.x + a.x * b.w + a.y * b.z - a.z * b.y,
      a.w * b.y - a.x * b.z + a.y * b.w + a.z * b.x, a.w * b.z + a.x * b.y - a.y * b.x + a.z * b.w};
}

inline Quaternion inverse(Quaternion q) { return {q.w, -q.x, -q.y, -q.z}; }

// Of the orientations equal to q, the smallest rotation, with unit length and w >= 0.
inline Quaternion reduced(Quaternion q, const Structure& structure) {
  int best = 0;
  double largest = 0;
  for (int s = 0; s < structure.num_symmetries; ++s) {
    const double w = fabs((q * structure.symmetries[s]).w);
    if (w > largest) largest = w, best = s;
  }
  q = q * structure.symmetries[best];
  const double scale = copysign(1 / sqrt(q.w * q.w + q.x * q.x + q.y * q.y + q.z * q.z), q.w);
  return {scale * q.w, scale * q.x, scale * q.y, scale * q.z};
}

// A multiple of the rotation's quaternion: the best conditioned row of 4 q q^T.
inline Quaternion to_quaternion(const Rotation& rotation) {
  const auto& [a, b, c] = rotation.rows;
  const double trace = a.x + b.y + c.z;
  if (trace > 0) return {1 + trace, c.y - b.z, a.z - c.x, b.x - a.y};
  if (a.x > b.y && a.x > c.z) return {c.y - b.z, 1 - trace + 2 * a.x, a.y + b.x, a.z + c.x};
  if (b.y > c.z) return {a.z - c.x, a.y + b.x, 1 - trace + 2 * b.y, b.z + c.y};
  return {b.x - a.y, a.z + c.x, b.z + c.y, 1 - trace + 2 * c.z};
}

inline Quaternion orientation_of(const Fit& fit, const Frame& frame) {
  return reduced(inverse(to_quaternion(fit.to_crystal)), frame.structures[fit.structure]);
}

}  // namespace pgop::crystals
