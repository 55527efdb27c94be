"""Lines cut at cell edges, by grid arithmetic."""

from dataclasses import dataclass

import numpy as np
import shapely

from geo_risk._arrays import Floats, Ints, Shapes
from geo_risk.mesh._earth import distance_m
from geo_risk.mesh._grid import EDGE, Grid, pack


@dataclass(frozen=True)
class Pieces:
    """Stretches of line that each lie in one cell, in order along each line and its parts."""

    line: Ints
    key: Ints
    length_m: Floats


def cut_lines(lines: Shapes, grid: Grid) -> Pieces:
    """Cut lines, given in the grid's CRS. Lengths are geodesic and ignore height."""
    owner = np.arange(len(lines))
    if (shapely.get_type_id(lines) != shapely.GeometryType.LINESTRING).any():
        lines, owner = shapely.get_parts(lines, return_index=True)
    xy, part = shapely.get_coordinates(lines, return_index=True)
    start = np.flatnonzero(part[:-1] == part[1:])
    end = start + 1
    lon, lat = grid.lonlat(xy[:, 0], xy[:, 1])
    length_m = distance_m(lon[start], lat[start], lon[end], lat[end])
    col, row = grid.to_cells(xy[:, 0], xy[:, 1])
    col0, row0, col1, row1 = col[start], row[start], col[end], row[end]

    segment, t0, t1 = split_at_integers(col0, row0, col1, row1)
    middle = (t0 + t1) / 2
    key = pack(
        np.floor(row0[segment] + middle * (row1 - row0)[segment] + EDGE),
        np.floor(col0[segment] + middle * (col1 - col0)[segment] + EDGE),
    )
    piece_m = (t1 - t0) * length_m[segment]
    # A line through a corner leaves a speck of float noise in a cell that it never enters.
    real = piece_m > 1e-6
    line, key, piece_m = owner[part[start[segment[real]]]], key[real], piece_m[real]
    if not len(line):
        return Pieces(line, key, piece_m)
    first = np.flatnonzero(np.r_[True, (line[1:] != line[:-1]) | (key[1:] != key[:-1])])
    return Pieces(line[first], key[first], np.add.reduceat(piece_m, first))


def split_at_integers(
    x0: Floats, y0: Floats, x1: Floats, y1: Floats
) -> tuple[Ints, Floats, Floats]:
    """Split segments where x or y is whole: each part's segment, and its ends from 0 to 1."""
    x_segment, x_t = _crossings(x0, x1)
    y_segment, y_t = _crossings(y0, y1)
    crossed, t = np.r_[x_segment, y_segment], np.r_[x_t, y_t]
    order = np.lexsort((t, crossed))
    crossed, t = crossed[order], t[order]

    segment = np.repeat(np.arange(len(x0)), np.bincount(crossed, minlength=len(x0)) + 1)
    t0, t1 = np.zeros(len(segment)), np.ones(len(segment))
    ending = np.arange(len(t)) + crossed
    t1[ending] = t0[ending + 1] = t
    return segment, t0, t1


def _crossings(a0: Floats, a1: Floats) -> tuple[Ints, Floats]:
    first = np.floor(np.minimum(a0, a1) + EDGE) + 1
    count = np.maximum(np.ceil(np.maximum(a0, a1) - EDGE) - first, 0).astype(np.int64)
    segment = np.repeat(np.arange(len(a0)), count)
    nth = np.arange(len(segment)) - np.repeat(np.cumsum(count) - count, count)
    return segment, (first[segment] + nth - a0[segment]) / (a1[segment] - a0[segment])
