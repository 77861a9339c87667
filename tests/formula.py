"""The definition of PGOP in float64 NumPy, written apart from the kernel that is held to it."""

import numpy as np
from scipy.spatial.transform import Rotation

import hoomd_pgop


def rotation_of(quaternion):
    return Rotation.from_quat(np.roll(quaternion, -1)).as_matrix()


def gaussian(images, bonds, sigma):
    sigma = np.broadcast_to(sigma, len(bonds)).astype(float)
    variance = sigma[:, None] ** 2 + sigma**2
    squared = ((images[..., None, :] - bonds) ** 2).sum(axis=-1)
    return (2 * np.outer(sigma, sigma) / variance) ** 1.5 * np.exp(-squared / (4 * variance))


def fisher(images, bonds, kappa):
    def log_sinh_over(x):
        x = np.maximum(x, 1e-300)
        return x + np.log(-np.expm1(-2 * x) / (2 * x))

    half_sum = kappa / 2 * np.linalg.norm(images[..., None, :] + bonds, axis=-1)
    return np.exp(log_sinh_over(half_sum) - log_sinh_over(kappa))


def operator_overlaps(bonds, group, quaternion, sigma=None, kappa=None, weights=None):
    operators = hoomd_pgop.point_group(group) if isinstance(group, str) else group
    bonds = np.asarray(bonds, dtype=float) @ rotation_of(quaternion)
    if kappa is not None:
        bonds = bonds / np.linalg.norm(bonds, axis=1, keepdims=True)
    overlaps = []
    for matrix, shift in zip(operators.matrices, operators.translations, strict=True):
        if shift.any() or not np.allclose(matrix, np.eye(3)):
            images = bonds @ matrix.T + shift
            table = (
                gaussian(images, bonds, sigma) if kappa is None else fisher(images, bonds, kappa)
            )
            overlaps.append(np.average(table.max(axis=1), weights=weights))
    return np.array(overlaps)


def value(*arguments, **options):
    overlaps = operator_overlaps(*arguments, **options)
    return overlaps.mean() if len(overlaps) else 1.0


def split(per_bond, counts):
    return np.split(per_bond, np.cumsum(counts)[:-1])
