import numpy as np
import pyproj
import pytest
from affine import Affine

import geo_risk
from geo_risk import InputError
from geo_risk.inputs import limits
from tests.inputs.samples import BOX, boundary, read_hazard, reader, write_raster


def shaking(path, **keys):
    hazard = {"name": "h", "path": path, "measure": "pgv", **keys}
    results = geo_risk.run({"hazard": [hazard], "inputs": {"boundary": boundary()}})
    return results["h"]["shaking"]["pgv_cm_s"]


@pytest.mark.parametrize("crs", ["EPSG:6677", "EPSG:3857", "EPSG:32654"])
def test_any_crs_with_nodata_scale_and_offset(tmp_path, crs):
    x, y = pyproj.Transformer.from_crs(6668, crs, always_xy=True).transform(139.75, 35.7)
    values = np.full((100, 100), 300, "int16")
    values[::3] = -1
    transform = Affine(50, 0, x, 0, -50, y)
    path = write_raster(tmp_path / "a.tif", values, transform, crs, 0.1, 12, nodata=-1)
    np.testing.assert_allclose(shaking(path), 42)


@pytest.mark.parametrize("name", ["a.asc", "a.img", "a.gpkg"])
def test_other_drivers(tmp_path, name):
    path = write_raster(tmp_path / name, np.full((8, 8), 0.5, "float32"))
    np.testing.assert_allclose(shaking(path, unit="m/s"), 50)


def test_only_the_box_is_read(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.full((400, 400), 50.0))
    assert read_hazard(path, measure="pgv")[0].surface.data.values.size < 400**2 / 10


def test_a_band_is_chosen_by_name_or_number(tmp_path):
    values = np.ones((2, 4, 4)) * [[[400]], [[30]]]
    path = write_raster(tmp_path / "a.tif", values, names=["PGA", "PGV"])
    assert read_hazard(path, field="pgv")[0].surface.data.values.max() == 30
    assert read_hazard(path, field=1)[0].measure == "pga"
    with pytest.raises(InputError, match="bands PGA, PGV"):
        read_hazard(path, measure="pgv")


def test_tiles_are_joined(tmp_path):
    for n, west in enumerate([139.76875, 139.74375]):
        transform = Affine(0.00625, 0, west, 0, -0.01, 35.7)
        write_raster(tmp_path / f"{n}.tif", np.full((4, 4), 20.0 + 10 * n), transform)
    assert set(shaking(tmp_path / "*.tif").round(6)) == {20, 30}


def test_a_raster_that_misses_the_city_or_has_no_crs(tmp_path):
    values = np.full((4, 4), 50.0)
    with pytest.raises(InputError, match="covers none") as caught:
        shaking(write_raster(tmp_path / "a.tif", values, Affine(0.01, 0, 135, 0, -0.01, 34)))
    assert len(caught.value.faults) == 1
    path = write_raster(tmp_path / "b.tif", values, crs=None)
    with pytest.raises(InputError, match="no CRS"):
        shaking(path)
    np.testing.assert_allclose(shaking(path, crs=4326), 50)


def test_pixels_of_ground_are_numbers_or_classes(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.array([[0, 1], [2, 2]], "uint8"))
    classes = {"liquefaction": {"0": "none", "1": "medium", "2": "significant"}}
    one = reader({"liquefaction": {"path": path, "values": classes}})
    found = one.surface("liquefaction", BOX).data
    assert [found.words[int(n)] for n in found.values.ravel()] == [
        "none",
        "medium",
        *["significant"] * 2,
    ]

    path = write_raster(tmp_path / "b.tif", np.array([[0, 180.0], [200, 400]]))
    one = reader({"ground": {"path": path, "columns": {"avs30_m_s": 1}}})
    np.testing.assert_array_equal(
        one.surface("ground", BOX).data.values, [[np.nan, 180], [200, 400]]
    )
    with pytest.raises(InputError, match="nothing says what its pixels are"):
        reader({"ground": {"path": path}}).surface("ground", BOX)


def test_too_many_pixels_are_refused_unread(tmp_path):
    size = int(limits.PIXELS**0.5) * 5
    (path := tmp_path / "a.vrt").write_text(
        f'<VRTDataset rasterXSize="{size}" rasterYSize="{size}"><SRS>EPSG:6668</SRS>'
        f"<GeoTransform>139.75,{0.04 / size},0,35.7,0,{-0.04 / size}</GeoTransform>"
        '<VRTRasterBand dataType="Float32" band="1"/></VRTDataset>'
    )
    with pytest.raises(InputError, match="the limit is 250,000,000"):
        read_hazard(path, measure="pgv")
