"""The fire stage: prepared once for a study, then run for each hazard."""

from collections.abc import Callable

import numpy as np

from geo_risk._arrays import Floats
from geo_risk.assumptions import Assumptions
from geo_risk.city import City
from geo_risk.figures import known_total
from geo_risk.fire import layers
from geo_risk.fire.stock import count_stock
from geo_risk.handoff import Ground, Ignitions, Outage, Shaking, Upgrade, Year
from geo_risk.layers import Findings
from geo_risk.mesh._cells import ratio
from geo_risk.models import fire
from geo_risk.models.shaking import spectral_acceleration_g
from geo_risk.study import Study

_WIND_POINTS = 256


class FireStage:
    @staticmethod
    def lacks(city: City, study: Study) -> str | None:
        if city.buildings or city.building_counts:
            return None
        if city.population and not np.isnan(city.population.columns["households"]).all():
            return None
        return "[inputs.buildings], or [inputs.population] with households"

    @staticmethod
    def plan_lacks(city: City, study: Study, year: Year | None) -> str | None:
        return FireStage.lacks(city, study) or (None if year else "a hazard with an annual rate")

    def plan(
        self, year: Year | None, outage_at: Callable[[Floats], Outage], log: Assumptions
    ) -> tuple[Findings, Upgrade | None]:
        raise NotImplementedError("The cistern plan is not built yet.")

    def __init__(self, city: City, ground: Ground, study: Study, log: Assumptions) -> None:
        self.city, self.settings = city, study.fire
        self.stock = stock = count_stock(city, study.fire, log)
        self.reachable_m2 = np.maximum(
            stock.floor_m2 * study.fire.spread_area_km2 / stock.zones.area_km2,
            ratio(stock.floor_m2, stock.houses, 0),
        )
        fixed = study.fire.wind_speed_m_s
        self.wind = fire.wind_speeds_m_s(_WIND_POINTS) if fixed is None else ([fixed], [1.0])
        log.defaults(
            study.fire,
            *("hydrants", "cisterns_per_cell", "max_engines", "loss_per_m2", "wind_speed_m_s"),
            *("spread_area_km2", "sa_per_pgv", "min_sa_g"),
            reach=stock.reach(),
        )
        log.defaults(study.fire, "water_demand_m3_min_m2", reach=stock.reach(), kind="calibrated")

    def assess(
        self, shaking: Shaking, outage: Outage, log: Assumptions
    ) -> tuple[Findings, Ignitions]:
        cells, stock, settings = self.city.cells, self.stock, self.settings
        zones = stock.zones
        sa_g = spectral_acceleration_g(
            pgv_cm_s=zones.mean(shaking.pgv_cm_s), sa_per_pgv=settings.sa_per_pgv
        )
        ignitions = fire.ignitions(
            wooden_houses=stock.houses, sa_g=sa_g, min_sa_g=settings.min_sa_g
        )
        intact = self._burnt_m2(sa_g, ignitions, settings.max_engines)
        dry = self._burnt_m2(
            sa_g, ignitions, min(settings.cisterns_per_cell / 2, settings.max_engines)
        )
        share = (
            zones.mean(outage.share)
            if settings.hydrants == "modelled"
            else settings.hydrants == "dry"
        )
        burnt = cells.total(intact + share * (dry - intact))
        houses = cells.total(stock.houses)
        frame = cells.frame(
            houses != 0,
            wooden_houses=houses,
            wooden_floor_m2=cells.total(stock.floor_m2),
            ignitions=cells.total(ignitions),
            burnt_floor_m2=burnt,
            loss=burnt * settings.loss_per_m2,
            loss_hydrants_intact=cells.total(intact) * settings.loss_per_m2,
            loss_hydrants_dry=cells.total(dry) * settings.loss_per_m2,
        )
        summary = {
            name: known_total(frame[name].to_numpy())
            for name in layers.FIRE_LOSS.columns
            if name != "mesh_code"
        }
        density = np.where(stock.houses == 0, 0, ignitions / zones.area_km2)
        found = Findings([layers.FIRE_LOSS.of(frame)], {"fire": summary})
        return found, Ignitions(cells.spread(density))

    def _burnt_m2(self, sa_g: Floats, ignitions: Floats, engines: float) -> Floats:
        burnt = np.zeros(len(sa_g))
        for wind_m_s, weight in zip(*self.wind, strict=True):
            fire_m2 = fire.fought_area_m2(
                floor_m2=self.reachable_m2,
                wind_m_s=wind_m_s,
                sa_g=sa_g,
                engines=engines,
                water_demand_m3_min_m2=self.settings.water_demand_m3_min_m2,
            )
            burnt += weight * fire.burnt_floor_m2(
                wooden_floor_m2=self.stock.floor_m2, ignitions=ignitions, fire_m2=fire_m2
            )
        return burnt
