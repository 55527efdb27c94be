"""Lines and rasters onto the mesh."""

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from affine import Affine

from benchmarks.harness import DATA, Row, measure
from geo_risk.mesh import JisMesh
from geo_risk.mesh._cells import overlapping
from geo_risk.mesh._earth import distance_m
from geo_risk.mesh._lines import cut_lines
from geo_risk.mesh._raster import Pixels, area_mean

MESH = JisMesh(250)
AREA = shapely.box(139.5, 35.5, 140.0, 35.9)


def _cells():
    keys = overlapping(np.array([AREA]), MESH)
    return keys, gpd.GeoDataFrame({"key": keys}, geometry=MESH.polygons(keys), crs=MESH.crs)


def _segments():
    rng = np.random.default_rng(1)
    start = rng.uniform([139.51, 35.51], [139.99, 35.89], (1_000_000, 2))
    return shapely.linestrings(np.stack([start, start + rng.normal(0, 5e-4, start.shape)], 1))


def _cut():
    lines, (keys, _) = _segments(), _cells()

    def work():
        pieces = cut_lines(lines, MESH)
        return np.bincount(np.searchsorted(keys, pieces.key), pieces.length_m, len(keys))

    return work


def _overlay():
    lines, (keys, cells) = gpd.GeoDataFrame(geometry=_segments(), crs=MESH.crs), _cells()

    def work():
        pieces = gpd.overlay(lines, cells, keep_geom_type=True)
        length_m = distance_m(*pieces.bounds.to_numpy().T)
        return np.bincount(np.searchsorted(keys, pieces["key"]), length_m, len(keys))

    return work


def bench_lines():
    ours, theirs = measure(_cut, repeats=3), measure(_overlay)
    np.testing.assert_allclose(ours.answer, theirs.answer, rtol=1e-5, atol=1e-3)
    met = theirs.seconds >= 20 * ours.seconds
    work = "1,000,000 segments onto the mesh"
    yield Row(work, "`geopandas.overlay`", ours, theirs, "20 times faster", met)


def _area_mean(path):
    keys, _ = _cells()

    def work():
        with rasterio.open(path) as file:
            values = file.read(1, masked=True).astype(float).filled(np.nan)
            return area_mean(values, Pixels(file.transform, str(file.crs)), MESH, keys)

    return work


def _exactextract(path):
    from exactextract import exact_extract

    _, cells = _cells()

    def work():
        with rasterio.open(path) as file:
            return exact_extract(file, cells.to_crs(file.crs), "mean", output="pandas")["mean"]

    return work


def bench_raster():
    path = DATA / "pgv.tif"
    path.parent.mkdir(parents=True, exist_ok=True)
    pixels = np.random.default_rng(1).uniform(20, 120, (1800, 1800)).astype("float32")
    place = {"crs": "EPSG:6677", "transform": Affine(30, 0, -34_000, 0, -30, -6000)}
    with rasterio.open(
        path, "w", width=1800, height=1800, count=1, dtype="float32", **place
    ) as file:
        file.write(pixels, 1)
    ours, theirs = measure(_area_mean, path, repeats=3), measure(_exactextract, path)
    np.testing.assert_allclose(ours.answer, theirs.answer, rtol=1e-4)
    work = "A 30 m raster onto 30,720 cells of 250 m"
    yield Row(work, "exactextract", ours, theirs, "no slower", ours.seconds <= theirs.seconds)
