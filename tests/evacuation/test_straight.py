"""Straight lines, through the whole pipeline."""

import numpy as np
import pytest
import shapely

import geo_risk
from geo_risk.mesh import JisMesh
from geo_risk.mesh._earth import GEOD
from geo_risk.models.escape import straight_success
from tests.evacuation import towns
from tests.evacuation.towns import HOME, counts, shelters
from tests.helpers import ROOT, assumed, features, reference, study

ROW = counts(wooden_houses={(east, 0): 100 for east in range(0, 2500, 500)})


@pytest.mark.parametrize("case", reference("evacuation_straight").to_dict("records")[3::4])
def test_a_run_gives_the_reference(case):
    case = dict(case)
    expected = [case.pop(name) for name in ("success_probability", "success_if_clear")]
    site = shapely.box(250 + case.pop("distance_m"), -750, 5000, 1250)
    layers, summary = towns.run({"shelters": shelters(park=site)}, **case)
    cell = layers["evacuation"].iloc[0]
    assert [cell.success_probability, cell.success_if_clear] == pytest.approx(expected, abs=1e-4)
    found = summary["hazards"]["h"]["evacuation"]
    assert found["people_cut_off"] == pytest.approx(100 * (1 - expected[0]), abs=0.01)
    assert "evacuation.straight" in assumed(summary)


def test_the_routes_layer_runs_from_the_centre_to_the_nearest_shelter():
    layers, _ = towns.run(
        {"shelters": shelters(far=(250, 900), near=(550, 650))}, ignitions_per_km2=3
    )
    route = layers["routes"].iloc[0]
    assert shapely.get_coordinates(route.geometry) == pytest.approx(np.array([HOME, (550, 650)]))
    assert (route.shelter, route.mesh_code) == ("near", "500mE0N0")
    assert route.distance_m == pytest.approx(500, abs=0.01)
    arriving = layers["shelters"].set_index("name")["people_expected"]
    assert arriving.to_dict() == pytest.approx({"far": 0, "near": 100 * route.success_probability})


def test_distances_on_the_jis_mesh_are_geodesic():
    code = "533946111"
    lon, lat = JisMesh(500).polygons_of([code])[0].centroid.coords[0]
    # Nearer in degrees, but farther in metres.
    north, east = GEOD.fwd(lon, lat, 0, 1100)[:2], GEOD.fwd(lon, lat, 90, 1000)[:2]
    inputs = {
        "population": counts(population={(0, 0): 10}).assign(mesh_code=code),
        "shelters": features(shapely.points([north, east]), "EPSG:6668", name=["north", "east"]),
    }
    results = geo_risk.run(study(crs=None, evacuation={"ignitions_per_km2": 3}), inputs=inputs)
    cell = results["h"]["evacuation"].iloc[0]
    assert (cell.shelter, cell.distance_m) == ("east", pytest.approx(1000, abs=0.01))


def test_density_is_the_mean_along_the_line():
    stage = towns.stage({"buildings": ROW, "shelters": shelters(school=(2250, 250))})
    layers, _ = towns.assess(stage, lambda x, y: np.where(x < 1000, 8, 2))
    expected = straight_success(distance_m=2000, ignitions_per_km2=(750 * 8 + 1250 * 2) / 2000)
    assert layers["evacuation"]["success_probability"][0] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("routes", ["straight", "roads"])
def test_a_route_through_houses_without_hazard_is_null(routes):
    people = {(east, 0): 100 for east in (0, 500, 1000, 2000)}
    hazard = counts(pgv=dict.fromkeys([(0, 0), (1000, 0), (2000, 0)], 80))
    inputs = {
        "population": counts(population=people, households=people),
        "shelters": shelters(school=(2400, 250)),
        "roads": towns.roads([HOME, (2400, 250)]),
    }
    settings = {
        "hazard": [{"name": "h", "path": hazard, "field": "pgv", "measure": "pgv"}],
        "evacuation": {"routes": routes},
    }
    results = geo_risk.run(study(), inputs=inputs, settings=settings)
    cells = results["h"]["evacuation"]
    # The third crosses a cell that has no hazard either, but no houses.
    for column in ("success_probability", "success_if_clear", "people_cut_off"):
        assert cells[column].isna().tolist() == [True, True, False, False]
    assert cells["distance_m"].notna().all()
    summary = results.summary["hazards"]["h"]["evacuation"]
    assert summary["cells_unknown"] == 2
    assert summary["people_cut_off"] == pytest.approx(cells["people_cut_off"].sum())
    assert np.isnan(results["h"]["shelters"]["people_expected"][0])


def test_a_shelter_out_of_reach_is_no_route():
    layers, summary = towns.run(
        {"shelters": shelters(far=(900, 250))}, ignitions_per_km2=3, max_distance_m=600
    )
    assert layers["evacuation"]["route"].tolist() == ["none"]
    assert layers["evacuation"]["success_probability"].isna().all()
    assert summary["hazards"]["h"]["evacuation"]["people_without_route"] == 100


def test_the_latest_start_keeps_the_target():
    town = {"shelters": shelters(school=(750, 250))}
    cell = towns.run(town, ignitions_per_km2=3, target_probability=0.7)[0]["evacuation"].iloc[0]
    assert cell.latest_start_kind == "until"
    kept = straight_success(distance_m=500, ignitions_per_km2=3, start_h=cell.latest_start_h)
    assert kept == pytest.approx(0.7, abs=0.005)

    never = towns.run(town, ignitions_per_km2=300)[0]["evacuation"].iloc[0]
    assert never.latest_start_kind == "never"
    assert np.isnan(never.latest_start_h)
    always = towns.run(town, ignitions_per_km2=0.01)[0]["evacuation"].iloc[0]
    assert (always.latest_start_kind, always.latest_start_h) == ("at_least", 6)


def test_a_list_of_ignition_times_replaces_kobe():
    hours = (-0.4 * np.log(1 - np.arange(1, 500) / 500)).tolist()
    town = {"shelters": shelters(school=(1250, 250))}
    layers, summary = towns.run(town, ignitions_per_km2=3, observed_ignitions_h=hours)
    times = geo_risk.models.escape.IgnitionTimes(scale_h=0.4)
    expected = straight_success(distance_m=1000, ignitions_per_km2=3, ignition_times=times)
    assert layers["evacuation"]["success_probability"][0] == pytest.approx(expected, abs=0.002)
    assert "evacuation.fitted_times" in assumed(summary)
    with pytest.raises(geo_risk.InputError, match="three or more"):
        towns.run(town, observed_ignitions_h=[1])


def test_the_uniform_town_has_the_shapes_of_figures_6_to_8():
    path, curves = ROOT / "pipelines" / "suzuki/uniform_town.toml", {}
    for times in ("simultaneous", "weibull", "exponential"):
        layers = geo_risk.run(path, settings={"evacuation": {"ignition_times": times}})["uniform"]
        curves[times] = layers["cell_escape_by_start"].pivot(index="mesh_code", columns="start_h")
    simultaneous, weibull, exponential = (c["success_probability"] for c in curves.values())
    assert (simultaneous < weibull).all(axis=None)
    assert (weibull < exponential).loc[:, :2].all(axis=None)
    assert weibull.loc["500mE5000N-50500", 1] == pytest.approx(0.3682, abs=5e-4)
    for times in ("weibull", "exponential"):
        assert (np.diff(curves[times]["success_if_clear"]) > 0).all()
    # Weibull's is the lower for the first minutes only.
    gap = curves["weibull"]["success_if_clear"] - curves["exponential"]["success_if_clear"]
    assert (gap[0] < 0).all()
    assert (gap[1] > 0).all()
