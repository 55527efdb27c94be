"""Pipe breaks, their cost, and who loses water."""

from geo_risk.water.stage import WaterStage

__all__ = ["WaterStage"]
