"""The evacuation stage: prepared once for a study, then run for each hazard."""

import numpy as np

from geo_risk.assumptions import CELLS, Assumptions, Reach
from geo_risk.city import City
from geo_risk.evacuation import layers
from geo_risk.evacuation.straight import StraightLines
from geo_risk.figures import known_total
from geo_risk.handoff import Ignitions
from geo_risk.layers import Findings
from geo_risk.models.escape import straight_success
from geo_risk.study import Study
from geo_risk.text import Text


class EvacuationStage:
    @staticmethod
    def lacks(city: City, study: Study, fire_runs: bool) -> str | None:
        if city.tables.shelters is None:
            return "[inputs.shelters]"
        if not (city.population or city.buildings or city.building_counts):
            return "[inputs.population] or [inputs.buildings]"
        if not fire_runs and study.evacuation.ignitions_per_km2 is None:
            return "the fire stage, or [evacuation] ignitions_per_km2"
        return None

    def __init__(self, city: City, study: Study, log: Assumptions) -> None:
        self.city, self.settings = city, study.evacuation
        cells = city.cells
        occupied = city.people > 0
        if city.buildings:
            occupied |= cells.total(cells.fine.gather(city.buildings.fine)) > 0
        if city.building_counts:
            occupied |= cells.total(city.building_counts.columns["wooden_houses"]) > 0
        self.occupied = occupied & cells.inside
        self.lines = StraightLines(cells, np.flatnonzero(self.occupied), city.tables.shelters)
        reach = Reach.all(int(self.occupied.sum()), CELLS)
        log.add("evacuation.straight", "caveat", _STRAIGHT, reach)
        keys = "start_h", "walk_speed_m_h", "spread_speed_m_h", "ignition_times"
        log.defaults(self.settings, *keys, reach=reach)

    def assess(self, ignitions: Ignitions | None, log: Assumptions) -> Findings:
        settings, lines = self.settings, self.lines
        assert self.city.tables.shelters is not None
        uniform = settings.ignitions_per_km2
        density = (
            lines.mean_density(ignitions.per_km2) if ignitions and uniform is None else uniform
        )
        success, if_clear = (
            straight_success(
                distance_m=lines.distance_m,
                ignitions_per_km2=np.asarray(density),
                start_h=settings.start_h,
                spread_speed_m_h=settings.spread_speed_m_h,
                walk_speed_m_h=settings.walk_speed_m_h,
                ignition_times=settings.ignition_times,
                if_clear=clear,
            )
            for clear in (False, True)
        )
        frame = self.city.cells.frame(self.occupied, population=self.city.people).assign(
            shelter=self.city.tables.shelters["name"].to_numpy()[lines.shelter],
            distance_m=lines.distance_m,
            success_probability=success,
            success_if_clear=if_clear,
        )
        frame["people_cut_off"] = frame["population"] * (1 - success)
        summary = {
            "shelters": len(self.city.tables.shelters),
            "people_cut_off": known_total(frame["people_cut_off"].to_numpy()),
        }
        return Findings([layers.EVACUATION.of(frame)], {"evacuation": summary})


_STRAIGHT = Text(
    "People walk straight from each cell's centre to the nearest shelter, over water and walls.",
    "メッシュの中心から最寄りの避難場所まで直線で歩くものとした。川や塀は考慮していない。",
)
