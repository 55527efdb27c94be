import json

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import integrate

import geo_risk
from geo_risk.mesh import JisMesh
from tests.helpers import assumed, features, study

CELL = "533946113"
COST_PER_KM_AND_CM_S = 10e6 * 0.002415


def rate(pgv):
    """A power-law hazard curve."""
    return 0.02 * (pgv / 20) ** -2.5


def annual(hazards, **tables):
    west, south, _, _ = JisMesh(500).polygons_of([CELL])[0].bounds
    line = f"LINESTRING ({west + 1e-3} {south + 1e-3}, {west + 5e-3} {south + 1e-3})"
    inputs = {
        "pipes": features([line], "EPSG:6668", material="steel", diameter_mm=100),
        "population": pd.DataFrame({"mesh_code": [CELL], "population": 900, "households": 400}),
        "ground": {"defaults": {"amplification": 2}},
    }
    results = geo_risk.run(
        {"hazard": hazards, "inputs": inputs, "water": {"model": "ala"}, **tables}
    )
    km = next(iter(results.values()))["pipes"]["length_km"].item()
    return results.planning["annual_risk"].iloc[0], km, results


def maps(levels, **keys):
    return [
        {"name": f"v{v}", "value": v, "measure": "pgv", "annual_rate": rate(v), **keys}
        for v in levels
    ]


def mean_pgv_a_year(low, high):
    """The integral of v over the rate from `low` up, with v held at `high` beyond it."""
    return low * rate(low) + (low * rate(low) - high * rate(high)) / 1.5


def test_repair_cost_from_return_periods_has_its_closed_form():
    cell, km, results = annual(maps([20, 45, 160]))
    expected = COST_PER_KM_AND_CM_S * km * mean_pgv_a_year(20, 160)
    assert cell["repair_cost_per_year"] == pytest.approx(expected, rel=0.002)
    (ends,) = (e for e in results.summary["assumptions"] if e["key"] == "annual.hazard")
    assert "50 to 9,051 years" in ends["text"]


def test_fire_loss_from_return_periods_has_its_closed_form():
    # With no engines each fire burns all that it can reach, here the whole cell.
    area_km2 = JisMesh(500).areas_km2_of([CELL])[0]
    cell, _, _ = annual(maps([20, 45, 160]), fire={"max_engines": 0, "spread_area_km2": area_km2})

    def loss(pgv):
        fires = 0.00289 * 400 * 0.815 * (0.020145 * (11.7 * pgv / 980.665) ** 2.525) ** 0.575
        return 200_000 * 400 * 0.815 * 72.45 * -np.expm1(-fires)

    within = integrate.quad(lambda v: loss(v) * 2.5 * rate(v) / v, 20, 160)[0]
    assert cell["fire_loss_per_year"] == pytest.approx(within + loss(160) * rate(160), rel=0.005)


def test_repair_cost_from_a_hazard_curve_has_its_closed_form(tmp_path):
    bedrock = np.r_[0, np.geomspace(10, 300, 45)]
    chance = np.r_[1, -np.expm1(-50 * rate(2 * bedrock[1:]))]
    curve = {
        "sim": {"value": bedrock.tolist()},
        "prob": {"value": chance.tolist()},
        "metaData": {"meshcode": CELL[:8], "t": "T50"},
    }
    (tmp_path / "hzcv.json").write_text(json.dumps(curve))
    cell, km, _ = annual([{"name": "curve", "path": str(tmp_path / "hzcv.json")}])
    expected = COST_PER_KM_AND_CM_S * km * mean_pgv_a_year(20, 600)
    assert cell["repair_cost_per_year"] == pytest.approx(expected, rel=0.002)


def test_separate_earthquakes_add_up():
    cell, km, _ = annual(maps([20, 45], rate_of="occurrence"))
    expected = COST_PER_KM_AND_CM_S * km * (20 * rate(20) + 45 * rate(45))
    assert cell["repair_cost_per_year"] == pytest.approx(expected)


def test_one_return_period_is_warned_of():
    _, _, results = annual(maps([45]))
    assert "annual.one_map" in assumed(results.summary)


def test_separate_earthquakes_taken_for_a_curve_are_refused():
    hazards = maps([20, 45])
    hazards[0]["annual_rate"] = 1e-4
    with pytest.raises(geo_risk.InputError, match='rate_of = "occurrence"'):
        annual(hazards)


def test_a_second_map_at_one_rate_is_named():
    first, second = maps([45, 20])
    _, _, results = annual([first, second | {"annual_rate": first["annual_rate"]}])
    (unused,) = (e for e in results.summary["assumptions"] if e["key"] == "annual.unused")
    assert unused["value"] == ["v20"]


def test_the_yearly_total_keeps_the_repairs_of_cells_whose_fire_is_unknown():
    pipes = features(["LINESTRING (100 100, 900 100)"], material="steel", diameter_mm=100)
    census = pd.DataFrame(
        {"mesh_code": ["500mE0N0", "500mE500N0"], "population": 9, "households": 4}
    )
    house = features([shapely.box(100, 120, 110, 130)], structure="wood")
    inputs = {"pipes": pipes, "population": census, "buildings": house}
    results = geo_risk.run(study(hazard=maps([20, 45]), inputs=inputs))
    assert results.planning["annual_risk"]["loss_per_year"].isna().tolist() == [False, True]
    year = results.summary["planning"]["annual"]
    assert year["loss_per_year"] == year["repair_cost_per_year"] + year["fire_loss_per_year"]
