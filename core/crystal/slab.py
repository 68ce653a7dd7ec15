"""A slab's layers, and the places on its upper face where an atom can be adsorbed."""

from itertools import product

import numpy as np

from core.arrays import FloatArray, IntArray

PLACES = ("top", "bridge", "hollow", "fcc", "hcp")

LAYER_GAP = 0.5
"""Atoms whose heights differ by more than this, in Å, with none between, are in two layers."""

_LEAST_HEIGHT = 0.8
_NEIGHBOUR = 1.05
_SAME_PLACE = 0.2
"""Both as shares of the distance between neighbours in the top layer."""


class Slab:
    """Atoms in a cell whose third vector points up, through the vacuum."""

    def __init__(self, lattice: FloatArray, frac_coords: FloatArray) -> None:
        up = np.cross(lattice[0], lattice[1])
        up *= np.sign(up @ lattice[2]) / np.linalg.norm(up)
        across = lattice[0] / np.linalg.norm(lattice[0])
        self._cell = lattice @ np.array([across, np.cross(up, across), up]).T
        self._plane = _reduced(self._cell[:2, :2])
        positions = frac_coords @ self._cell
        self._points, self._heights = self._wrapped(positions[:, :2]), positions[:, 2]

    @property
    def layers(self) -> IntArray:
        """Each atom's, from 0 at the bottom."""
        heights = np.sort(self._heights)
        starts = heights[1:][np.diff(heights) > LAYER_GAP]
        layers: IntArray = np.searchsorted(starts, self._heights, side="right")
        return layers

    def sites(self, place: str, bonds: FloatArray) -> FloatArray:
        """The fractional positions of every such place, as low as its `bonds` to the atoms allow.

        Hollows are the corners of the top layer's Voronoi cells. An `hcp` one has an atom of the
        second layer straight below it, and an `fcc` one has none.
        """
        from scipy.spatial import KDTree, Voronoi

        layers = self.layers
        top = self._points[layers == layers.max()]
        images = self._images(top)
        tree = KDTree(images)
        gap = tree.query(top, 2)[0][:, 1].min()
        if place == "top":
            points = top
        elif place == "bridge":
            pairs = tree.query_pairs(_NEIGHBOUR * gap, output_type="ndarray")
            points = images[pairs].mean(axis=1)
        else:
            points = Voronoi(images).vertices
        points = self._distinct(points, _SAME_PLACE * gap)
        if place in ("fcc", "hcp"):
            second = KDTree(self._images(self._points[layers == layers.max() - 1]))
            covered = second.query(points)[0] < _SAME_PLACE * gap
            points = points[covered == (place == "hcp")]
        heights = [self._height(point, bonds) for point in points]
        frac: FloatArray = np.column_stack([points, heights]) @ np.linalg.inv(self._cell)
        frac[:, :2] -= np.floor(frac[:, :2] + 1e-9)
        return frac[np.lexsort(frac.round(6).T[::-1])]

    def _height(self, point: FloatArray, bonds: FloatArray) -> float:
        apart = ((self._images(self._points) - point) ** 2).sum(axis=1)
        rises = bonds**2 - apart.reshape(-1, len(bonds)).min(axis=0)
        touching = (self._heights + np.sqrt(rises.clip(0)))[rises > 0]
        return float(touching.max(initial=self._heights.max() + _LEAST_HEIGHT))

    def _distinct(self, points: FloatArray, reach: float) -> FloatArray:
        """One in the cell for each crowd, at its centre: a relaxed square has two corners."""
        from scipy.spatial import KDTree

        frac = points @ np.linalg.inv(self._plane)
        points = points[(abs(frac - 0.5) < 1).all(axis=1)]
        crowds = KDTree(points).query_ball_point(points, reach)
        inside = (abs(points @ np.linalg.inv(self._plane) - 0.5) < 0.5 + 1e-6).all(axis=1)
        found = np.empty((0, 2))
        for crowd in crowds[inside]:
            centre = points[crowd].mean(axis=0)
            if not (np.linalg.norm(self._images(found) - centre, axis=1) < reach).any():
                found = np.vstack([found, centre])
        return found

    def _wrapped(self, points: FloatArray) -> FloatArray:
        return np.asarray(points @ np.linalg.inv(self._plane) % 1 @ self._plane)

    def _images(self, points: FloatArray) -> FloatArray:
        shifts = np.array(list(product(range(-2, 3), repeat=2))) @ self._plane
        return np.asarray((shifts[:, None] + points).reshape(-1, 2))


def _reduced(plane: FloatArray) -> FloatArray:
    """The two shortest vectors, by Lagrange's reduction."""
    short, long = sorted(plane, key=np.linalg.norm)
    while True:
        long = long - round(long @ short / (short @ short)) * short
        if long @ long >= short @ short * (1 - 1e-9):
            return np.array([short, long])
        short, long = long, short
