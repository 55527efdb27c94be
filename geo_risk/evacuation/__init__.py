"""Who can still walk to safety."""

from geo_risk.evacuation.indoors import assess_buildings
from geo_risk.evacuation.stage import EvacuationStage

__all__ = ["EvacuationStage", "assess_buildings"]
