"""The smooth PGOP in float64, straight from its definition, and its finite differences."""

import itertools

import numpy as np
from scipy.spatial.transform import Rotation

from hoomd_pgop import Operators, point_group


def vectors_of(box):
    """Rows, from HOOMD's six numbers. A flat box has two."""
    Lx, Ly, Lz, xy, xz, yz = np.pad(np.array(box, float), (0, 6 - len(box)))
    return np.array([[Lx, 0, 0], [xy * Ly, Ly, 0], [xz * Lz, yz * Lz, Lz]])[: 3 if Lz else 2]


class Formula:
    """The values of one frame, and of frames near it. Open axes are left out of `vectors`."""

    def __init__(self, smooth, vectors, points, centers=None, candidates=None):
        self.smooth, self.points = smooth, np.array(points, float)
        group = smooth.settings["group"]
        group = point_group(group) if isinstance(group, str) else Operators(**group)
        turn = Rotation.from_quat(np.roll(smooth.orientation, -1)).as_matrix()
        moves = np.abs(group.matrices - np.eye(3)).max(axis=(1, 2)) > 1e-6
        moves |= group.translations.any(axis=1)
        self.matrices = turn @ group.matrices[moves] @ turn.T
        self.translations = group.translations[moves] @ turn.T

        vectors = np.reshape(vectors, (-1, 3))
        reciprocal, reach = np.linalg.pinv(vectors), 1.01 * smooth.r_max
        depths = np.ceil(reach * np.linalg.norm(reciprocal, axis=0) + 0.5).astype(int)
        images = np.array(list(itertools.product(*(range(-n, n + 1) for n in depths))))
        everyone = np.arange(len(points))
        others = everyone if candidates is None else np.array(candidates, int)
        self.shells = []
        for center in everyone if centers is None else centers:
            bonds = self.points[others] - self.points[center]
            shifts = (images[:, None] - np.rint(bonds @ reciprocal)) @ vectors
            lengths = np.linalg.norm(bonds + shifts, axis=2)
            image, other = np.nonzero((lengths > 0) & (lengths < reach))
            self.shells.append((center, others[other], shifts[image, other]))

    def of_bonds(self, bonds):
        smooth = self.smooth
        t = np.clip(
            (np.linalg.norm(bonds, axis=1) - smooth.r_on) / (smooth.r_max - smooth.r_on), 0, 1
        )
        w = 1 - t**2 * (3 - 2 * t)
        if not w.any():
            return 0.0
        images = bonds @ self.matrices.transpose(0, 2, 1) + self.translations[:, None]
        squares = ((images[:, :, None] - bonds) ** 2).sum(axis=3)
        return w @ np.exp(-squares / (8 * smooth.sigma**2)).mean(axis=0) @ w / w.sum()

    def values(self, points=None, strain=0, near=None):
        points = self.points if points is None else points
        return np.array(
            [
                self.of_bonds((points[rows] - points[center] + shifts) @ (np.eye(3) + strain).T)
                for center, rows, shifts in self.shells
                if near is None or near == center or near in rows
            ]
        )

    def gradient(self, particle, axes=3):
        step, slopes = 1e-6 * self.smooth.r_max, np.zeros(3)
        for axis, sign in itertools.product(range(axes), (1, -1)):
            moved = self.points.copy()
            moved[particle, axis] += sign * step
            slopes[axis] += sign * self.values(moved, near=particle).sum() / (2 * step)
        return slopes / len(self.shells)

    def virial(self, axes=3):
        slopes = np.zeros((3, 3))
        for a, b, sign in itertools.product(range(axes), range(axes), (1, -1)):
            strain = np.zeros((3, 3))
            strain[a, b] = sign * 1e-6
            slopes[a, b] += sign * self.values(strain=strain).mean() / 2e-6
        return slopes
