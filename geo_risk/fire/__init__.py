"""Ignitions, burnt floor and loss."""

from geo_risk.fire.stage import FireStage

__all__ = ["FireStage"]
