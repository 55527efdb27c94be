"""Straight lines from cells' centres to the nearest shelter."""

import geopandas as gpd
import numpy as np
import shapely
from scipy import spatial

from geo_risk._arrays import Floats, Ints
from geo_risk.mesh import JisMesh
from geo_risk.mesh._cells import Cells, ratio
from geo_risk.mesh._earth import geocentric_m
from geo_risk.mesh._lines import cut_lines

# A polygon is reached at the nearest of points this far apart along its edge.
_EDGE_STEP_M = 5


class StraightLines:
    def __init__(self, cells: Cells, origins: Ints, shelters: gpd.GeoDataFrame) -> None:
        grid = cells.grid
        start = np.column_stack(cells.centres)[origins]
        shapes = shelters.geometry.to_numpy()
        step = _EDGE_STEP_M / 111_000 if isinstance(grid, JisMesh) else _EDGE_STEP_M
        edge, owner = shapely.get_coordinates(shapely.segmentize(shapes, step), return_index=True)
        tree = spatial.KDTree(geocentric_m(*grid.lonlat(*edge.T)))
        nearest = tree.query(geocentric_m(*grid.lonlat(*start.T)))[1]
        self.shelter, end = owner[nearest], edge[nearest]
        holder, held = shapely.STRtree(shapely.points(start)).query(shapes, predicate="intersects")
        self.shelter[held], end[held] = holder, start[held]

        self.lines = shapely.linestrings(np.stack([start, end], axis=1))
        self._pieces = cut_lines(self.lines, cells.fine.grid)
        self._fine = cells.fine.index(self._pieces.key)
        self.distance_m = self._sum(self._pieces.length_m)
        self._cells, self._origins = cells, origins

    def mean_density(self, per_km2: Floats) -> Floats:
        """Along each line. Ground beyond the run's cells holds no houses."""
        along = self._sum(np.append(per_km2, 0)[self._fine] * self._pieces.length_m)
        own = self._cells.total(per_km2)[self._origins] * len(self._cells) / len(per_km2)
        return np.where(self.distance_m > 0, ratio(along, self.distance_m), own)

    def _sum(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self._pieces.line, values, minlength=len(self.lines)), float)
