"""Unusual but legal networks and settings give sane figures."""

import numpy as np
import pytest

from tests.water.towns import figures, pipes, run

A, B, C = (10, 10), (410, 10), (410, 310)
PLAIN = {"lines": [[A, B], [B, C]], "sources": [A], "facilities": [C], "retrofit": {"budget": 5e7}}
ODD = {
    "a ring": {"lines": [[A, B, C, A]]},
    "a pipe drawn twice": {"lines": [[A, B], [A, B], [B, C]]},
    "repeated vertices": {"lines": [[A, A, B, B], [B, C, C]]},
    "a speck of pipe": {"lines": [[A, B], [B, (410, 10.0001)], [B, C]]},
    "shorter than the snap": {"lines": [[A, (10.2, 10)]], "facilities": [A]},
    "all at one place": {"sources": [A, A], "facilities": [A, A]},
    "nothing can break": {"lines": pipes([A, B, C], material="ductile_iron_seismic")},
    "everything breaks": {"water": {"coefficients": {"material": {"cast_iron": 1e5}}}},
    "nothing helps": {"retrofit": {"budget": 1e9, "actions": ["ground"]}},
    "endless money": {"retrofit": {"budget": 1e300}},
    "one long correlation": {"water": {"correlation_distance_m": 1e5, "pml_exceedance": 0.001}},
    "few samples": {"water": {"samples": 100, "crews": 1_000_000, "neighbourhood_m": 0}},
    "a far island": {"lines": [[A, B, C], [(90_000, 80_000), (90_400, 80_000)]]},
}


@pytest.mark.parametrize("name", ODD)
def test_figures_stay_in_range(name):
    results = run(**PLAIN | ODD[name])
    for layer, frame in results["h"].items():
        numbers = frame.select_dtypes("number").astype(float)
        assert not ((numbers < 0) | np.isinf(numbers)).any(axis=None), layer
        assert not (numbers.filter(regex="probability|share|reliab") > 1).any(axis=None), layer
    plan = figures(results, "retrofit")
    assert plan["reliability_before"] <= plan["reliability_after"]
    assert plan["cost"] <= plan["budget"]
    assert results["h"]["facilities"]["supply_probability"].notna().all()
