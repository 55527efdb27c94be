"""The wooden houses of each zone, where only counts are known."""

from dataclasses import dataclass

import numpy as np

from geo_risk._arrays import Floats
from geo_risk.assumptions import Assumptions, Reach
from geo_risk.city import City
from geo_risk.mesh._cells import Cells
from geo_risk.settings.fire import Fire
from geo_risk.text import Text

HOUSES = Text("wooden houses", "棟（木造）")


@dataclass(frozen=True)
class Stock:
    zones: Cells
    houses: Floats
    floor_m2: Floats

    def reach(self) -> Reach:
        return Reach.all(np.nansum(self.houses[self.zones.inside]), HOUSES)


def count_stock(city: City, settings: Fire, log: Assumptions) -> Stock:
    if (buildings := city.buildings) is not None:
        fine, at = city.cells.fine, buildings.fine[buildings.wooden]
        return Stock(fine, fine.gather(at), fine.gather(at, buildings.floor_m2[buildings.wooden]))

    if (counts := city.building_counts) is not None:
        houses, floor_m2 = counts.columns["wooden_houses"], counts.columns["wooden_floor_m2"]
        missing = np.isnan(floor_m2)
        stock = Stock(
            counts.zones, houses, np.where(missing, houses * settings.floor_m2_per_house, floor_m2)
        )
        touched = np.nansum(houses[missing & counts.zones.inside])
        reach = Reach(touched, stock.reach().total, HOUSES)
        log.defaults(settings, "floor_m2_per_house", reach=reach, kind="estimate")
        return stock

    assert city.population is not None
    zones = city.population.zones
    houses = np.minimum(
        city.population.columns["households"] * settings.wooden_houses_per_household,
        zones.area_km2 * settings.max_wooden_houses_per_km2,
    )
    stock = Stock(zones, houses, houses * settings.floor_m2_per_house)
    log.add("fire.households", "warning", _HOUSEHOLDS, stock.reach())
    keys = "wooden_houses_per_household", "max_wooden_houses_per_km2", "floor_m2_per_house"
    log.defaults(settings, *keys, reach=stock.reach(), kind="estimate")
    return stock


_HOUSEHOLDS = Text(
    "No buildings were given, so wooden houses are estimated from households. The default ratios "
    "are Osaka's in 1976, and overstate the wood in a town of flats.",
    "建物データがないため、木造棟数を世帯数から推定した。既定の比率は1976年の大阪のもので、"
    "共同住宅の多い地域では過大になる。",
)
