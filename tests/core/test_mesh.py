from fractions import Fraction

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st

from geo_risk import InputError
from geo_risk.mesh import JisMesh, SquareGrid
from geo_risk.mesh._cells import Cells, overlapping
from geo_risk.mesh._grid import pack
from geo_risk.mesh._lines import cut_lines
from geo_risk.mesh._raster import Pixels, area_mean
from tests.helpers import PLANE

GEOD = pyproj.Geod(ellps="GRS80")
SIZES = (250, 500, 1000)


def code_by_the_standard(lon, lat):
    """JIS X 0410 step by step, in exact fractions."""
    north, east, code = lat * Fraction(3, 2), lon - 100, ""
    for width, parts in ((2, 8), (1, 10), (1, 2)):
        code += f"{int(north):0{width}}{int(east):0{width}}"
        north, east = north % 1 * parts, east % 1 * parts
    for _ in range(2):
        code += str(1 + 2 * int(north) + int(east))
        north, east = north % 1 * 2, east % 1 * 2
    return code


def test_tokyo_station():
    codes = [JisMesh(size).codes_at(139.7671, 35.6812)[0] for size in SIZES]
    assert codes == ["5339461132", "533946113", "53394611"]


@given(st.integers(122 * 640, 154 * 640 - 1), st.integers(20 * 960, 46 * 960 - 1))
def test_codes_follow_the_standard_on_edges_and_between(east, north):
    lon, lat = Fraction(east, 640), Fraction(north, 960)
    for size, digits in zip(SIZES, (10, 9, 8), strict=True):
        found = JisMesh(size).codes_at(float(lon), float(lat))[0]
        assert found == code_by_the_standard(lon, lat)[:digits]


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("kind", ["jis", "square"])
def test_code_to_cell_to_code(kind, size):
    rng = np.random.default_rng(1)
    if kind == "jis":
        grid, xy = JisMesh(size), rng.uniform([122, 20], [154, 46], (20_000, 2))
    else:
        grid, xy = SquareGrid(size, "EPSG:26910"), rng.uniform(-6e6, 6e6, (20_000, 2))
    codes = grid.codes_at(*xy.T)
    cells = grid.polygons_of(codes)
    west, south, east, north = shapely.bounds(cells).T
    assert shapely.intersects_xy(cells, *xy.T).all()
    assert (grid.codes_at(west, south) == codes).all()
    assert (grid.codes_at((west + east) / 2, (south + north) / 2) == codes).all()


@pytest.mark.parametrize(
    "code", ["533986113", "533948113", "533946115", "533946110", "53394611", "993946113", "x", ""]
)
def test_impossible_codes_are_refused(code):
    with pytest.raises(InputError, match="not a 500 m"):
        JisMesh(500).polygons_of([code])


def test_points_outside_japan_are_refused():
    with pytest.raises(InputError, match="Japan only"):
        JisMesh().codes_at(35.68, 139.77)


@pytest.mark.parametrize("lat", [24.3, 35.7, 45.4])
def test_areas_are_geodesic(lat):
    codes = JisMesh(1000).codes_at(141, lat)
    expected = abs(GEOD.geometry_area_perimeter(JisMesh(1000).polygons_of(codes)[0])[0]) / 1e6
    assert JisMesh(1000).areas_km2_of(codes)[0] == pytest.approx(expected, rel=1e-6)


# Half of these fall on an edge of the 250 m mesh, so lines run along edges and through corners.
_points = st.tuples(
    st.integers(0, 30).map(lambda n: 139.5 + n / 640),
    st.integers(0, 30).map(lambda n: 35.5 + n / 960),
    st.floats(-50, 50),
)
_lines = st.lists(_points, min_size=2, max_size=5).map(shapely.LineString)
_pipes = _lines | st.lists(_lines, min_size=1, max_size=3).map(shapely.MultiLineString)


@given(st.lists(_pipes, min_size=1, max_size=5), st.sampled_from(SIZES))
def test_cutting_keeps_length(pipes, size):
    pieces = cut_lines(np.array(pipes, object), JisMesh(size))
    lengths = np.bincount(pieces.line, pieces.length_m, len(pipes))
    assert lengths == pytest.approx([GEOD.geometry_length(p) for p in pipes], rel=1e-7, abs=1e-5)


def test_a_pipe_along_an_edge_is_counted_once_in_the_cells_that_own_it():
    mesh = JisMesh(500)
    west, south, east, _ = shapely.bounds(mesh.polygons_of(["533946113"]))[0]
    line = shapely.LineString([(west, south), (2 * east - west, south)])
    assert mesh.codes(cut_lines(np.array([line]), mesh).key).tolist() == ["533946113", "533946114"]


def test_cutting_agrees_with_an_overlay():
    grid = SquareGrid(250, PLANE)
    lines = shapely.linestrings(np.random.default_rng(2).uniform(-900, 900, (60, 4, 2)))
    pieces = cut_lines(lines, grid)
    keys, cell = np.unique(pieces.key, return_inverse=True)
    expected = shapely.length(shapely.intersection(lines[:, None], grid.polygons(keys))).sum(0)
    assert np.bincount(cell, pieces.length_m) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("pixel_m", "turn"), [(40, 0), (70, 25), (900, 0), (900, 200)])
def test_a_raster_is_averaged_by_exact_area(pixel_m, turn):
    rng = np.random.default_rng(3)
    values = rng.uniform(1, 100, (25, 30))
    values[rng.random(values.shape) < 0.2] = np.nan
    transform = (
        Affine.translation(-430, 610) @ Affine.rotation(turn) @ Affine.scale(pixel_m, -pixel_m)
    )
    grid, keys = SquareGrid(250, PLANE), pack(*np.mgrid[-4:4, -4:4].reshape(2, -1))

    row, col = np.nonzero(~np.isnan(values))
    pixels = gpd.GeoSeries(shapely.box(col, row, col + 1, row + 1))
    pixels = pixels.affine_transform(transform.to_shapely()).to_numpy()
    area = shapely.area(shapely.intersection(grid.polygons(keys)[:, None], pixels))
    covered = np.where(area.sum(1) >= 0.01 * 250**2, area.sum(1), np.nan)

    found = area_mean(values, Pixels(transform, PLANE), grid, keys)
    assert np.isfinite(found).sum() > 5
    np.testing.assert_allclose(found, area @ values[row, col] / covered, rtol=1e-8)


def test_a_boundary_on_cell_edges_takes_no_neighbours():
    mesh = JisMesh(500)
    found = overlapping(JisMesh(1000).polygons_of(["53394611"]), mesh)
    assert sorted(mesh.codes(found)) == [f"53394611{quarter}" for quarter in "1234"]


def test_splitting_keeps_each_cell_together():
    mesh = JisMesh(1000)
    cells = Cells(mesh, mesh.keys(["53394611", "53394600"]), np.array([True, False]))
    expected = [f"{km}{a}{b}" for km in ("53394611", "53394600") for a in "1234" for b in "1234"]
    assert cells.fine.codes.tolist() == expected
    assert cells.total(cells.fine.area_km2) == pytest.approx(cells.area_km2)
