"""The poses of a group within an anchor, for cpp/kernel/anchors.h.

An anchor has z along a bond and x towards another, or z between two bonds and x along their
difference. A pose is the orientation of the group in that frame.
"""

from functools import lru_cache

import numpy as np

from ...._base.arrays import Floats
from ...._base.rotations import X, Y, Z, about, from_matrices, multiply
from ...._symmetry.normalizer import Symmetry


def _poses(poles: Floats, sides: Floats) -> Floats:
    """Those that turn each pole, given in the group's frame, to z, and its side towards x."""
    across = np.cross(poles, sides)
    lengths = np.linalg.norm(across, axis=1)
    apart = lengths > 1e-6
    y, z = across[apart] / lengths[apart, None], poles[apart]
    return from_matrices(np.stack([np.cross(y, z), y, z], axis=1))


def _distinct(poses: Floats, symmetry: Symmetry, within: float = 1e-4) -> Floats:
    kept: list[Floats] = []
    while len(poses):
        kept.append(poses[0])
        copies = multiply(poses[0], symmetry.normalizer)
        poses = poses[np.abs(poses @ copies.T).max(axis=1) < np.cos(within / 2)]
    return np.array(kept).reshape(-1, 4)


def _both_signs(directions: Floats) -> Floats:
    return np.concatenate([directions, -directions])


def _elements(symmetry: Symmetry) -> tuple[Floats, Floats, Floats]:
    """The axes of rotations, those of half turns alone, and the normals of mirrors."""
    matrices = symmetry.matrices
    vectors = from_matrices(matrices)[:, 1:]
    sines = np.linalg.norm(vectors, axis=1)
    axes, proper = vectors / np.maximum(sines, 1e-9)[:, None], np.linalg.det(matrices) > 0
    is_half_turn = sines > 1 - 1e-9
    return axes[proper & (sines > 1e-6)], axes[proper & is_half_turn], axes[~proper & is_half_turn]


@lru_cache(maxsize=64)
def has_anchors(symmetry: Symmetry) -> bool:
    """Whether this is a group in which every axis lies in a mirror."""
    if symmetry.kind not in ("polyhedral", "axial") or not symmetry.is_group:
        return False
    axes, _, normals = _elements(symmetry)
    return bool(len(normals) and (np.abs(axes @ normals.T).min(axis=1) < 1e-6).all())


@lru_cache(maxsize=32)
def bond_poses(symmetry: Symmetry) -> Floats:
    """The first bond lies on an axis, and the second in a mirror through it."""
    axes, _, normals = _elements(symmetry)
    axes, normals = _both_signs(axes), _both_signs(normals)
    axis, mirror = np.nonzero(np.abs(axes @ normals.T) < 1e-6)
    return _distinct(_poses(axes[axis], np.cross(axes[axis], normals[mirror])), symmetry)


@lru_cache(maxsize=32)
def pair_poses(symmetry: Symmetry, spacing: float) -> Floats:
    """A mirror or a half turn swaps the two bonds. That leaves a turn, in steps of `spacing`."""
    _, half_turns, normals = _elements(symmetry)
    count = 12 * int(np.ceil(np.pi / 6 / spacing))
    angles = 2 * np.pi * np.arange(count) / count
    found = []
    for directions, free_axis, onto in ((normals, X, about(Y, np.pi / 2)), (half_turns, Z, None)):
        if not len(directions):
            continue
        poles = _both_signs(directions)
        # The turn starts from one of the group's own axes, so that it passes the special poses.
        sides = np.eye(3)[np.abs(poles).argmin(axis=1)]
        starts = _poses(poles, sides) if onto is None else multiply(onto, _poses(poles, sides))
        for start in starts:
            found.append(multiply(about(free_axis, angles), start))
    return _distinct(np.concatenate(found), symmetry, 0.6 * 2 * np.pi / count)
