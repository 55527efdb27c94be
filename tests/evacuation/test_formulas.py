"""The closed forms: the straight walk, the times of ignition, and Hamada's speeds."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geo_risk import InputError
from geo_risk.models import escape
from tests.helpers import reference

STRAIGHT = reference("evacuation_straight")


@pytest.mark.parametrize("case", STRAIGHT.to_dict("records"))
def test_straight_walk_matches_quadrature(case):
    case = dict(case)
    expected = case.pop("success_probability"), case.pop("success_if_clear")
    found = [escape.straight_success(**case, if_clear=clear) for clear in (False, True)]
    assert found == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("spread_m_h", [2800, 4000])
def test_fire_as_fast_as_the_walker_threatens_a_half_disc(spread_m_h):
    radius_m = spread_m_h * (0.1 + 300 / 2800)
    found = escape.straight_success(
        distance_m=300,
        ignitions_per_km2=1,
        start_h=0.1,
        spread_speed_m_h=spread_m_h,
        ignition_times="simultaneous",
    )
    assert found == pytest.approx(np.exp(-np.pi * radius_m**2 / 2e6))


@given(
    st.fixed_dictionaries(
        {
            "distance_m": st.floats(0, 5000),
            "ignitions_per_km2": st.floats(0, 20),
            "start_h": st.floats(0, 6),
            "spread_speed_m_h": st.floats(1, 5000),
        }
    ),
    st.sampled_from(sorted(escape.IGNITION_TIMES)),
)
def test_more_of_anything_never_helps(case, times):
    base = escape.straight_success(**case, ignition_times=times)
    assert 0 <= base <= escape.straight_success(**case, ignition_times=times, if_clear=True) + 1e-9
    for name, value in case.items():
        more = escape.straight_success(**{**case, name: value * 1.2 + 0.1}, ignition_times=times)
        assert more <= base + 1e-12


def test_unknown_stays_unknown_and_nonsense_is_refused():
    assert np.isnan(escape.straight_success(distance_m=100, ignitions_per_km2=np.nan))
    with pytest.raises(InputError, match="distance_m must be 0 or more"):
        escape.straight_success(distance_m=-1, ignitions_per_km2=3)
    with pytest.raises(InputError, match="Did you mean 'weibull'"):
        escape.straight_success(distance_m=1, ignitions_per_km2=3, ignition_times="weibul")


@pytest.mark.parametrize(
    ("curve", "scale_h", "shape"), [("weibull", 0.644, 0.464), ("exponential", 1.364, 1)]
)
def test_fit_recovers_the_curve_that_made_the_times(curve, scale_h, shape):
    hours = scale_h * (-np.log(1 - np.arange(1, 1000) / 1000)) ** (1 / shape)
    fit = escape.fit_ignition_times(hours=hours, curve=curve, total_by_h=1000)
    assert (fit.times.scale_h, fit.times.shape) == pytest.approx((scale_h, shape), rel=0.005)
    assert fit.r_squared > 0.9999


def test_fit_is_least_squares_on_three_hours_of_six():
    hours = np.array([0, 0, 0.1, 0.2, 0.2, 0.5, 1.2, 2.5, 4, 5.5, 9, 30])
    t, share = np.array([0.1, 0.2, 0.5, 1.2, 2.5]), np.array([3, 5, 6, 7, 8]) / 10
    scale, shape = np.meshgrid(np.linspace(0.2, 1.5, 651), np.linspace(0.2, 1, 401))
    squares = ((1 - np.exp(-((t / scale[..., None]) ** shape[..., None])) - share) ** 2).sum(-1)

    weibull = escape.fit_ignition_times(hours=hours)
    best = squares.argmin()
    assert weibull.times.scale_h == pytest.approx(scale.flat[best], abs=0.003)
    assert weibull.times.shape == pytest.approx(shape.flat[best], abs=0.003)
    assert weibull.r_squared == pytest.approx(1 - squares.min() / 5 / share.var(), abs=1e-4)
    exponential = escape.fit_ignition_times(hours=hours, curve="exponential").times
    assert exponential.scale_h == pytest.approx(scale[-1, squares[-1].argmin()], abs=0.003)


@pytest.mark.parametrize(
    ("hours", "says"),
    [([], "three or more"), ([15, 40, 90], "not minutes"), ([1, -2], "from 0"), (["x"], "numbers")],
)
def test_fit_refuses_what_it_cannot_use(hours, says):
    with pytest.raises(InputError, match=says):
        escape.fit_ignition_times(hours=hours)


def test_hamada_worked_by_hand():
    # Side 8, gap 4, wind 4: k is 35, 6 and 5.8, and w is 2.268, 1.08 and 1.032.
    wooden = [(6 + 32 / 35) / 2.268, (6 + 32 / 6) / 1.08, (6 + 32 / 5.8) / 1.032]
    resistant = [(10 + 64 / 35) / 2.268, (10 + 64 / 6) / 1.08, (10 + 64 / 5.8) / 1.032]
    speeds = escape.hamada_speeds_m_h(side_m=8, gap_m=4, wind_m_s=4, resistant_share=0.25)
    expected = 720 / (0.75 * np.array(wooden) + 0.25 * np.array(resistant))
    assert list(speeds) == pytest.approx(expected)
    assert speeds.undirected == pytest.approx(expected @ [0.25, 0.5, 0.25])
