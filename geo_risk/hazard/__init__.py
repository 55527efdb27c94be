"""Shaking and ground on the study's 250 m cells."""

from geo_risk.hazard.annual import annual_hazard
from geo_risk.hazard.ground import classify_ground
from geo_risk.hazard.shaking import describe_shaking, shake

__all__ = ["annual_hazard", "classify_ground", "describe_shaking", "shake"]
