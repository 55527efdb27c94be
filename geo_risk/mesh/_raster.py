"""Rasters onto cells, weighted by exact area."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geo_risk._arrays import Floats, Ints
from geo_risk.mesh._earth import reproject_xy
from geo_risk.mesh._grid import Grid
from geo_risk.mesh._lines import split_at_integers

# A raster drawn on the mesh with a rounded pixel size spills a sliver into the next cell.
MIN_COVER = 0.01
_PIECES_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Pixels:
    """Where a raster lies: its affine transform from (column, row) and its CRS."""

    transform: Any
    crs: str


def area_mean(values: Floats, pixels: Pixels, grid: Grid, keys: Ints) -> Floats:
    """The mean of the raster over each cell, leaving out NaN. NaN where it covers under 1 %.

    By Green's theorem the integral over a cell is that of the raster's running row sum round the
    cell's outline, so the work grows with the outline and not with the area.
    """
    west, south, east, north = grid.bounds(keys)
    x, y = reproject_xy(
        np.column_stack([west, east, east, west]),
        np.column_stack([south, south, north, north]),
        grid.crs,
        pixels.crs,
    )
    inverse = ~pixels.transform
    with np.errstate(invalid="ignore"):  # a cell that the raster's CRS cannot show is infinite
        col = inverse.a * x + inverse.b * y + inverse.c
        row = inverse.d * x + inverse.e * y + inverse.f
    height, width = values.shape
    near = np.flatnonzero(
        np.isfinite(col).all(1)
        & np.isfinite(row).all(1)
        & (col.max(1) > 0)
        & (col.min(1) < width)
        & (row.max(1) > 0)
        & (row.min(1) < height)
    )
    mean = np.full(len(keys), np.nan)
    if not len(near):
        return mean
    known = ~np.isnan(values)
    sums = [_running_sum(np.where(known, values, 0)), _running_sum(known)]
    outline_px = 2 * (np.ptp(col[near], axis=1) + np.ptp(row[near], axis=1)).sum() + 4 * len(near)
    for some in np.array_split(near, int(outline_px // _PIECES_AT_ONCE) + 1):
        total, covered, area = _round_outlines(col[some], row[some], sums)
        enough = covered / area >= MIN_COVER
        mean[some[enough]] = total[enough] / covered[enough]
    return mean


def _running_sum(values: Any) -> Floats:
    sums = np.zeros((values.shape[0], values.shape[1] + 1))
    np.cumsum(values, axis=1, out=sums[:, 1:])
    return sums


def _round_outlines(col: Floats, row: Floats, sums: list[Floats]) -> list[Floats]:
    """Signed integrals of each raster over each quadrilateral, and last its signed area."""
    x0, y0 = col.ravel(), row.ravel()
    x1, y1 = np.roll(col, -1, 1).ravel(), np.roll(row, -1, 1).ravel()
    area = ((x0 + x1) / 2 * (y1 - y0)).reshape(-1, 4).sum(1)
    rising = np.flatnonzero(y0 != y1)
    edge, t0, t1 = split_at_integers(x0[rising], y0[rising], x1[rising], y1[rising])
    edge = rising[edge]

    height, width = sums[0].shape[0], sums[0].shape[1] - 1
    middle, rise = (t0 + t1) / 2, (y1 - y0)[edge]
    x = np.clip(x0[edge] + middle * (x1 - x0)[edge], 0, width)
    y = y0[edge] + middle * rise
    dy = (t1 - t0) * rise * ((y >= 0) & (y < height))
    left = np.minimum(x.astype(np.int64), width - 1)
    at = np.clip(y, 0, height - 1).astype(np.int64) * (width + 1) + left
    integrals: list[Any] = []
    for running in sums:
        before, after = running.take(at), running.take(at + 1)
        along = (before + (x - left) * (after - before)) * dy
        integrals.append(np.bincount(edge // 4, along, minlength=len(col)))
    return [*integrals, area]
