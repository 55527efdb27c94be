"""Whole earthquakes drawn through every stage, and the loss of an average year."""

from geo_risk.events.annual import annual_risk
from geo_risk.events.field import CorrelatedField
from geo_risk.events.findings import describe_event, describe_events
from geo_risk.events.simulation import Models, Simulation, scatter_field
from geo_risk.events.tally import Tally

__all__ = [
    "CorrelatedField",
    "Models",
    "Simulation",
    "Tally",
    "annual_risk",
    "describe_event",
    "describe_events",
    "scatter_field",
]
