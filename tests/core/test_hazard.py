import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st

import geo_risk
from geo_risk.mesh import JisMesh
from geo_risk.models import ground, shaking
from tests.helpers import features, real, reference

CELL = "533946113"
QUARTERS = [f"{CELL}{n}" for n in "1234"]


def town(hazard, codes=(CELL,), **inputs):
    """A pipe of cast iron in the south-west quarter of each cell."""
    west, south, _, _ = shapely.bounds(JisMesh(500).polygons_of(list(codes))).T
    ends = np.stack([west + 5e-4, south + 1e-3, west + 25e-4, south + 1e-3], 1).reshape(-1, 2, 2)
    pipes = features(shapely.linestrings(ends), "EPSG:6668", material="cast_iron", diameter_mm=150)
    return geo_risk.run({"hazard": [{"name": "h", **hazard}], "inputs": {"pipes": pipes, **inputs}})


def table(values, measure="pgv", codes=QUARTERS):
    frame = pd.DataFrame({"mesh_code": codes, "x": values})
    return {"path": frame, "field": "x", "measure": measure}


def cast_iron_rate(pgv):
    return 1.1 * 3.11e-3 * (pgv - 15) ** 1.3


def test_intensity_and_response_match_the_reference():
    expected = reference("ignitions")
    pgv = shaking.pgv_from_intensity(jma_intensity=expected["jma_intensity"])
    np.testing.assert_allclose(pgv, expected["pgv_cm_s"], rtol=1e-4)
    sa_g = shaking.spectral_acceleration_g(pgv_cm_s=pgv)
    np.testing.assert_allclose(sa_g, expected["sa_g"], rtol=1e-4)


@given(st.floats(0, 8))
def test_intensity_round_trips(intensity):
    pgv = shaking.pgv_from_intensity(jma_intensity=intensity)
    # Just below 4 the published branches overlap by 0.03.
    slack = 0.03 if 3.96 < intensity <= 4 else 1e-9
    assert shaking.intensity_from_pgv(pgv_cm_s=pgv) == pytest.approx(intensity, abs=slack)


def test_intensity_never_falls_as_pgv_rises():
    intensity = shaking.intensity_from_pgv(pgv_cm_s=np.geomspace(1e-3, 1e4, 100_000))
    assert (np.diff(intensity) >= 0).all()


def test_ground_classes_at_their_limits():
    soils = ground.soil_from_avs30(avs30_m_s=[400, 399, 200, 199, np.nan])
    assert soils.tolist() == ["hard", "intermediate", "intermediate", "soft", ""]
    classes = ground.liquefaction_from_pl(pl=[15.1, 15, 5.1, 5, np.nan])
    assert classes.tolist() == ["significant", "medium", "medium", "none", ""]


def test_intensity_becomes_pgv_before_it_is_averaged():
    found = town(table([5, 5, 6.5, 6.5], "jma_intensity"))["h"]["shaking"]
    assert found["pgv_cm_s"].item() == pytest.approx((19.3804 + 121.082) / 2, rel=1e-4)


def test_a_pipe_takes_the_shaking_of_its_own_250_m_cell():
    found = town(table([100, 20, 20, 20]))["h"]["pipe_damage"]
    assert found["breaks_per_km"].item() == pytest.approx(cast_iron_rate(100))


def test_a_250_m_cell_without_data_takes_the_mean_of_its_cell():
    found = town(table([40, 80], codes=QUARTERS[2:]))["h"]["pipe_damage"]
    assert found["breaks_per_km"].item() == pytest.approx(cast_iron_rate(60))


def test_a_cell_without_hazard_is_null_and_reported():
    results = town(table([40, 50, 60, 70]), codes=[CELL, "533946114"])
    assert results["h"]["pipe_damage"]["breaks"].isna().tolist() == [False, True]
    assert results["h"]["pipes"]["failure_probability"].isna().tolist() == [False, True]
    assert results.summary["hazards"]["h"]["cells_without_hazard"] == 1


@pytest.mark.parametrize(
    ("hazard", "inputs", "pgv"),
    [
        ({"value": 440, "measure": "pga"}, {}, 50),
        ({"value": 0.5, "measure": "pgv", "unit": "m/s"}, {}, 50),
        ({"value": 25, "measure": "bedrock_pgv"}, {"amplification": 2}, 50),
        ({"value": 25, "measure": "bedrock_pgv"}, {"avs30_m_s": 200}, 25 * 2**0.852),
    ],
)
def test_every_measure_becomes_surface_pgv(hazard, inputs, pgv):
    extra = {"ground": {"defaults": inputs}} if inputs else {}
    assert town(hazard, **extra)["h"]["shaking"]["pgv_cm_s"].item() == pytest.approx(pgv)


def test_bedrock_pgv_without_ground_is_refused():
    with pytest.raises(geo_risk.InputError, match="amplification or avs30_m_s"):
        town({"value": 25, "measure": "bedrock_pgv"})


@pytest.mark.parametrize(
    ("landforms", "pgv", "factor"),
    [
        ([14, 9, 9, 9], 60, 3.2 * 2.4),
        ([14, 9, 9, 9], 18, 3.2),  # below intensity 5.0 nothing liquefies
        ([0, 20, 20, 9], 60, 2.4),  # water takes after the land beside it
        ([0, 0, 23, 24], 60, 1.0),
    ],
)
def test_ground_comes_from_the_landform(landforms, pgv, factor):
    soil = pd.DataFrame({"mesh_code": QUARTERS, "landform": landforms})
    found = town({"value": pgv, "measure": "pgv"}, ground=soil)["h"]["pipe_damage"]
    assert found["breaks_per_km"].item() == pytest.approx(factor * cast_iron_rate(pgv))


def test_a_liquefaction_map_overrides_the_ground():
    soil = pd.DataFrame({"mesh_code": QUARTERS, "landform": 20})
    zones = features(JisMesh(250).polygons_of(QUARTERS[:1]), "EPSG:6668", pl=[8])
    found = town({"value": 60, "measure": "pgv"}, ground=soil, liquefaction=zones)["h"]
    assert found["pipe_damage"]["breaks_per_km"].item() == pytest.approx(2 * cast_iron_rate(60))


def test_a_projected_raster_with_scale_offset_and_nodata(tmp_path):
    pixels = np.full((40, 40), 500, np.int16)
    pixels[::2] = -1
    grid = {"crs": "EPSG:6677", "transform": Affine(100, 0, -8000, 0, -100, -33000)}
    profile = {"width": 40, "height": 40, "count": 1, "dtype": "int16", "nodata": -1, **grid}
    with rasterio.open(tmp_path / "pgv.tif", "w", **profile) as file:
        file.write(pixels, 1)
        file.scales, file.offsets = [0.1], [7]
    found = town({"path": str(tmp_path / "pgv.tif"), "measure": "pgv"})["h"]["shaking"]
    assert found["pgv_cm_s"].item() == pytest.approx(57)


def test_takamatsu_cells_and_people():
    results = geo_risk.run(real("takamatsu.toml"))
    summary, found = results.summary, results.summary["hazards"]["nankai"]
    assert (summary["cells"], summary["population"]) == (1608, 421_779)
    assert (found["cells_without_hazard"], found["people_without_hazard"]) == (310, 53_334)
    assert results["nankai"]["shaking"]["pgv_cm_s"].isna().sum() == 310
