import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

from geo_risk import InputError
from geo_risk.models import cisterns, fire, shaking
from tests.fire.towns import gumbel
from tests.helpers import reference


def test_ignitions_match_the_reference():
    table = reference("ignitions")
    pgv = shaking.pgv_from_intensity(jma_intensity=table["jma_intensity"])
    sa_g = shaking.spectral_acceleration_g(pgv_cm_s=pgv)
    found = fire.ignitions(wooden_houses=table["wooden_houses"], sa_g=sa_g)
    np.testing.assert_allclose(sa_g, table["sa_g"], rtol=1e-4)
    np.testing.assert_allclose(found, table["ignitions"], rtol=1e-4)


def test_growth_matches_the_reference():
    table = reference("fire_growth")
    found = fire.growth_m2(**table.drop(columns="burnt_m2"))
    np.testing.assert_allclose(found, table["burnt_m2"], rtol=1e-4)


def test_stronger_shaking_never_lowers_ignitions():
    found = fire.ignitions(wooden_houses=1000, sa_g=np.linspace(0, 10, 5000))
    assert (np.diff(found) >= 0).all()
    assert (found[0], found[-1]) == (0, pytest.approx(2.89))


def test_one_fire_burns_between_nothing_and_all_it_can_reach():
    floor, wind, sa_g, engines = np.ix_(
        np.geomspace(5, 1e6, 80), np.linspace(0, 30, 61), np.linspace(0, 3, 13), range(5)
    )
    for area in (
        fire.growth_m2(floor_m2=floor, wind_m_s=wind, minutes=sa_g * 200),
        fire.fought_area_m2(floor_m2=floor, wind_m_s=wind, sa_g=sa_g, engines=engines),
    ):
        assert ((area >= 0) & (area <= floor)).all()
    assert (area > 0).all()
    assert (np.diff(area, axis=3) <= 0).all()


def test_unknown_stays_unknown():
    given = {"floor_m2": 5000, "wind_m_s": 3, "sa_g": [np.nan, 0.5], "engines": [2, np.nan]}
    assert np.isnan(fire.fought_area_m2(**given)).all()
    assert np.isnan(fire.stepwise_area_m2(**given, step_minutes=1)).all()
    assert np.isnan(fire.ignitions(wooden_houses=[10, np.nan], sa_g=given["sa_g"])).all()


def test_the_recurrence_tends_to_the_limit_that_the_pipeline_uses():
    floor, wind, sa_g, engines = np.ix_([175, 5000, 73341], [1, 3, 5, 8], [0.2, 0.5, 1], range(5))
    given = {"floor_m2": floor, "wind_m_s": wind, "sa_g": sa_g, "engines": engines}
    limit = fire.fought_area_m2(**given)
    errors = [
        np.abs(fire.stepwise_area_m2(**given, step_minutes=step) / limit - 1).max()
        for step in (1, 1e-2, 1e-3, 1e-4)
    ]
    assert errors == sorted(errors, reverse=True)
    assert errors[0] > 0.1
    assert errors[-1] < 1e-3


def test_the_recurrence_follows_its_equations():
    given = {"floor_m2": 73341, "wind_m_s": 3}
    areas = [float(fire.growth_m2(**given, minutes=t)) for t in (32.5, 34.5)]
    for j in range(1, 60):
        demand = 0.0035 * (areas[-1] - areas[-2])
        areas.append(areas[-1] * (1 + demand / (3 * (2 * j - 1) ** 0.3 - demand)))
    found = fire.stepwise_area_m2(**given, sa_g=0.5, engines=3, step_minutes=2, flow_exponent=0.3)
    assert found == pytest.approx(areas[-1])
    with pytest.raises(InputError, match="above zero"):
        fire.stepwise_area_m2(**given, sa_g=0.5, engines=3, step_minutes=0)


def test_wind_exceedance_integrates_the_printed_density():
    speeds, chances = gumbel()
    for wind in (2, 5, 10):
        expected = chances[speeds > wind].sum()
        assert fire.wind_exceedance(wind_m_s=wind) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("soil", cisterns.OSAKA_DELTAS)
def test_osaka_exceedance_integrates_the_printed_density(soil):
    d1, d2, d3, d4 = cisterns.OSAKA_DELTAS[soil]

    def density(s):
        z = np.exp(d1 - d2 * s + d3 * s**2 - d4 * s**3)
        return (d2 - 2 * d3 * s + 3 * d4 * s**2) * z * np.exp(-z)

    expected = integrate.quad(density, 0.13, 1)[0]
    assert cisterns.osaka_exceedance(sa_g=0.13, soil=soil) == pytest.approx(expected)


def test_present_value_is_an_annuity():
    expected = (1.07**25 - 1) / (0.07 * 1.07**25)
    assert cisterns.present_value(per_year=1, discount_rate=0.07, years=25) == pytest.approx(
        expected
    )
    assert cisterns.present_value(per_year=2, discount_rate=0, years=25) == 50


def test_a_flat_step_does_not_stop_the_choice():
    risk = [[100, 100, 10], [30, 15, 14]]
    found = [cisterns.best_numbers(risk=risk, unit_cost=10, at_most=n).tolist() for n in range(5)]
    assert found == [[0, 0], [0, 1], [2, 0], [2, 1], [2, 1]]


def stepped_risk(rng, zones, most):
    falls = rng.integers(0, 12, (zones, most + 1)) * (rng.random((zones, most + 1)) < 0.5)
    return falls[:, ::-1].cumsum(1)[:, ::-1].astype(float)


@given(st.integers(0, 10**6), st.integers(1, 5), st.integers(0, 4), st.sampled_from([0, 1, 2.5]))
def test_the_budget_plan_agrees_with_exhaustive_search(seed, zones, most, unit_cost):
    risk = stepped_risk(np.random.default_rng(seed), zones, most)
    plans = np.array(list(itertools.product(range(most + 1), repeat=zones)))
    totals = risk[np.arange(zones), plans].sum(1) + unit_cost * plans.sum(1)
    for at_most in range(zones * most + 2):
        found = cisterns.best_numbers(risk=risk, unit_cost=unit_cost, at_most=at_most)
        assert found.sum() <= at_most
        total = risk[np.arange(zones), found].sum() + unit_cost * found.sum()
        assert total == totals[plans.sum(1) <= at_most].min()


@pytest.mark.parametrize("seed", range(4))
def test_the_budget_plan_agrees_with_a_full_knapsack_on_many_zones(seed):
    """With so many zones, most are left out of the final search."""
    rng = np.random.default_rng(seed)
    needs = rng.integers(3, 6, (300, 1))
    total = np.where(np.arange(6) >= needs, 0, needs * rng.uniform(9, 10, (300, 1))) + np.arange(6)
    least = np.zeros(1300)
    for row in total:
        least = np.min([np.r_[[np.inf] * n, least[: 1300 - n]] + row[n] for n in range(6)], 0)
    for at_most in rng.integers(0, 1300, 25):
        found = cisterns.best_numbers(risk=total - np.arange(6), unit_cost=1, at_most=at_most)
        assert found.sum() <= at_most
        assert total[np.arange(300), found].sum() == pytest.approx(least[at_most], rel=1e-12)


@pytest.mark.parametrize("given", [{"risk": [[1, np.nan]]}, {"risk": [[2, 1]], "at_most": -1}])
def test_an_impossible_choice_is_refused(given):
    with pytest.raises(InputError):
        cisterns.best_numbers(unit_cost=1, **given)
