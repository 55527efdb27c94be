"""The water stage: prepared once for a study, then run for each hazard."""

import numpy as np

from geo_risk._arrays import Floats
from geo_risk.assumptions import FINE_CELLS, Assumptions, Reach
from geo_risk.city import City
from geo_risk.figures import known_total
from geo_risk.handoff import Ground, Outage, Shaking
from geo_risk.layers import Findings
from geo_risk.mesh._cells import ratio
from geo_risk.models import pipes
from geo_risk.study import Study
from geo_risk.text import Text
from geo_risk.water import layers
from geo_risk.water.damage import Damage, Fragility
from geo_risk.water.neighbourhood import Neighbourhood


class WaterStage:
    """Without pipes it finds nothing, but still tells the fire stage how hydrants fare."""

    @staticmethod
    def lacks(city: City, study: Study) -> str | None:
        return "[inputs.pipes]" if city.pieces is None else None

    @staticmethod
    def plan_lacks(city: City, study: Study) -> str | None:
        return WaterStage.lacks(city, study)

    def __init__(self, city: City, ground: Ground, study: Study, log: Assumptions) -> None:
        self.city, self.settings = city, study.water
        self.fragility = Fragility(study.water, ground)
        self.damage: Damage | None = None
        if city.pieces is None:
            return
        self.damage = Damage(city.tables.pipes, city.pieces, self.fragility)
        self.km = city.cells.fine.gather(city.pieces.fine, self.damage.km)
        self.neighbourhood = Neighbourhood(city.cells, self.km, study.water.neighbourhood_m)
        self.damage.note(log)
        log.defaults(
            study.water,
            "model",
            "repair_cost_per_break",
            "neighbourhood_m",
            reach=self.damage.reach(),
        )

    def note_hydrants(self, log: Assumptions) -> None:
        """Record what `outage` leans on, once the fire stage is known to use it."""
        if self.damage is None:
            inside = np.flatnonzero(self.city.cells.fine.inside)
            reach = Reach.all(len(inside), FINE_CELLS)
            log.add("water.no_pipes", "estimate", _NO_PIPES, reach)
            log.defaults(self.settings, "model", reach=reach)
            self.fragility.note(inside, np.ones(len(inside)), FINE_CELLS, log)

    def outage(self, pgv_cm_s: Floats) -> Outage:
        """How hydrants fare at any shaking, without the layers."""
        if self.damage is None:
            factor = self.fragility.model.pipe_factor(material="ductile_iron", diameter_mm=150)
            return Outage(pipes.outage_share(breaks_per_km=factor * self.fragility.rate(pgv_cm_s)))
        breaks = self.city.cells.fine.gather(self.damage.pieces.fine, self.damage.breaks(pgv_cm_s))
        share = pipes.outage_share(breaks_per_km=self.neighbourhood.breaks_per_km(breaks))
        return Outage(np.where(self.neighbourhood.served, share, 1.0))

    def assess(self, shaking: Shaking, log: Assumptions) -> tuple[Findings, Outage]:
        outage = self.outage(shaking.pgv_cm_s)
        if self.damage is None:
            return Findings(), outage
        cells, damage = self.city.cells, self.damage
        of_pieces = damage.breaks(shaking.pgv_cm_s)
        breaks = cells.total(cells.fine.gather(damage.pieces.fine, of_pieces))
        km = cells.total(self.km)
        cost = breaks * self.settings.repair_cost_per_break
        of_pipes = damage.by_pipe(of_pieces)
        by_cell = cells.frame(
            km > 0, pipe_km=km, breaks=breaks, breaks_per_km=ratio(breaks, km), repair_cost=cost
        )
        by_pipe = damage.pipes.assign(
            length_km=damage.by_pipe(damage.km),
            breaks=of_pipes,
            failure_probability=pipes.failure_probability(breaks=of_pipes),
        )
        summary = {
            "pipe_km": float(by_cell["pipe_km"].sum()),
            "breaks": known_total(by_cell["breaks"].to_numpy()),
            "repair_cost_mean": known_total(by_cell["repair_cost"].to_numpy()),
        }
        found = [layers.PIPE_DAMAGE.of(by_cell), layers.PIPES.of(by_pipe)]
        return Findings(found, {"water": summary}), outage


_NO_PIPES = Text(
    "With no pipes given, hydrants fail by Kawakami's formula for 150 mm ductile iron.",
    "管路データがないため、口径150 mmのダクタイル鋳鉄管を仮定し、川上式で消火栓の断水率を求めた。",
)
