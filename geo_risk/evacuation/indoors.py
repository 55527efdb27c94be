"""The everyday evacuation risk of buildings."""

from geo_risk.assumptions import Assumptions
from geo_risk.city import City
from geo_risk.layers import Findings
from geo_risk.study import Study


def assess_buildings(city: City, study: Study, log: Assumptions) -> Findings:
    """Not built yet."""
    return Findings()
