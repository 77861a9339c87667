"""Quaternions (w, x, y, z) and rotation matrices, over any leading axes.

SciPy has all of this, but importing it would take longer than a whole first call may.
"""

from typing import Any

import numpy as np

from .arrays import Floats, real_array

IDENTITY = np.array([1.0, 0.0, 0.0, 0.0])
X, Y, Z = np.eye(3)


def unit_quaternion(value: Any, name: str) -> tuple[float, ...]:
    q = real_array(value, name).astype(np.float64)
    if q.shape != (4,):
        raise ValueError(f"{name} must be one quaternion (w, x, y, z), not of shape {q.shape}")
    norm = float(np.linalg.norm(q))
    if not 0 < norm < np.inf:
        raise ValueError(f"{name} must be a finite quaternion that is not zero, not {q.tolist()}")
    return tuple((q if abs(norm - 1) < 1e-12 else q / norm).tolist())


def about(axis: Any, angle: Any) -> Floats:
    half = np.asarray(angle, dtype=float)[..., None] / 2
    return np.concatenate([np.cos(half), np.sin(half) * axis / np.linalg.norm(axis)], axis=-1)


def multiply(a: Floats, b: Floats) -> Floats:
    (aw, ax, ay, az), (bw, bx, by, bz) = np.moveaxis(a, -1, 0), np.moveaxis(b, -1, 0)
    return np.stack(
        [
            aw * bw - ax * bx - ay * by - az * bz,
            aw * bx + ax * bw + ay * bz - az * by,
            aw * by - ax * bz + ay * bw + az * bx,
            aw * bz + ax * by - ay * bx + az * bw,
        ],
        axis=-1,
    )


def inverse(q: Floats) -> Floats:
    return q * np.array([1.0, -1.0, -1.0, -1.0])


def to_matrices(q: Floats) -> Floats:
    axes = np.eye(4)[1:]
    images = multiply(multiply(q[..., None, :], axes), inverse(q)[..., None, :])
    return np.swapaxes(images[..., 1:], -1, -2)


def proper_parts(matrices: Floats) -> Floats:
    """Every orthogonal matrix is a rotation or its negative; this is that rotation."""
    return matrices * np.sign(np.linalg.det(matrices))[..., None, None]


def from_matrices(matrices: Floats) -> Floats:
    """The quaternions, with w >= 0, of the proper parts of (N, 3, 3) matrices."""
    m = proper_parts(matrices)
    trace = np.trace(m, axis1=1, axis2=2)
    # This is 4 q q^T; its largest row is the best conditioned multiple of q.
    outer = np.empty((len(m), 4, 4))
    outer[:, 0, 0] = 1 + trace
    outer[:, 0, 1:] = outer[:, 1:, 0] = m[:, [2, 0, 1], [1, 2, 0]] - m[:, [1, 2, 0], [2, 0, 1]]
    outer[:, 1:, 1:] = m + m.transpose(0, 2, 1) + (1 - trace)[:, None, None] * np.eye(3)
    q = outer[np.arange(len(m)), outer.diagonal(axis1=1, axis2=2).argmax(axis=1)]
    return q / np.copysign(np.linalg.norm(q, axis=1), q[:, 0])[:, None]


def pointing_z_along(directions: Floats) -> Floats:
    x, y, z = np.moveaxis(directions, -1, 0)
    return multiply(about(Z, np.arctan2(y, x)), about(Y, np.arctan2(np.hypot(x, y), z)))


def euler_angles(q: Floats) -> tuple[Floats, Floats, Floats]:
    """(alpha, beta, gamma) of Rz(alpha) Ry(beta) Rz(gamma)."""
    w, x, y, z = np.moveaxis(q, -1, 0)
    mean, half_difference = np.arctan2(z, w), np.arctan2(-x, y)
    beta = 2 * np.arctan2(np.hypot(x, y), np.hypot(w, z))
    return mean + half_difference, beta, mean - half_difference


def same_matrices(a: Floats, b: Floats) -> np.ndarray:
    """For two lists of orthogonal matrices, a table of which equal which."""
    return a.reshape(-1, 9) @ b.reshape(-1, 9).T > 3 - 1e-8
