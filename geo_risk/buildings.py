"""Footprints made ready for the stages: placed, measured, and with their gaps estimated."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely

from geo_risk._arrays import Bools, Floats, Ints, Shapes
from geo_risk.assumptions import BUILDINGS, Assumptions, Reach
from geo_risk.mesh._cells import Cells
from geo_risk.mesh._earth import reproject
from geo_risk.settings.buildings import BuildingRules
from geo_risk.text import Text


@dataclass(frozen=True)
class Buildings:
    """Arrays in the order of `Tables.footprints`. Shapes and centres are in `Cells.plane`."""

    shapes: Shapes
    xy_m: Floats
    # The 250 m cell that holds the centre.
    fine: Ints
    footprint_m2: Floats
    storeys: Floats
    floor_m2: Floats
    wooden: Bools

    @property
    def reach_m(self) -> Floats:
        """How far a wooden building's fire reaches, after the Building Standard Law."""
        return np.where(self.storeys > 1, 5.0, 3.0)


def centres(footprints: gpd.GeoDataFrame) -> tuple[Floats, Floats]:
    west, south, east, north = shapely.bounds(footprints.geometry.to_numpy()).T
    return (west + east) / 2, (south + north) / 2


def complete(
    footprints: gpd.GeoDataFrame, cells: Cells, rules: BuildingRules, log: Assumptions
) -> Buildings:
    shapes = reproject(footprints.geometry.to_numpy(), cells.grid.crs, cells.plane)
    bounds = shapely.bounds(shapes)
    footprint_m2 = shapely.area(shapes)

    def estimated(column: str, text: Text, *keys: str) -> Bools:
        missing = np.asarray(footprints[column].isna())
        reach = Reach(int(missing.sum()), len(missing), BUILDINGS)
        log.add(f"buildings.{column}", "estimate", text, reach)
        log.defaults(rules, *keys, reach=reach)
        return missing

    floor_m2 = footprints["floor_area_m2"].to_numpy(float)
    storeys = footprints["storeys"].to_numpy(float)
    estimated("storeys", _STOREYS, "storey_height_m", "storeys")
    for guess in (
        floor_m2 / footprint_m2,
        footprints["height_m"].to_numpy(float) / rules.storey_height_m,
        rules.storeys,
    ):
        storeys = np.where(np.isnan(storeys), np.maximum(np.round(guess), 1), storeys)

    floor_m2 = np.where(estimated("floor_area_m2", _FLOOR), footprint_m2 * storeys, floor_m2)
    wooden = np.where(
        estimated("structure", _STRUCTURE, "wooden_max_storeys", "wooden_max_footprint_m2"),
        (storeys <= rules.wooden_max_storeys) & (footprint_m2 <= rules.wooden_max_footprint_m2),
        footprints["structure"] == "wood",
    )
    return Buildings(
        shapes=shapes,
        xy_m=(bounds[:, :2] + bounds[:, 2:]) / 2,
        fine=cells.fine.index_at(*centres(footprints)),
        footprint_m2=footprint_m2,
        storeys=storeys,
        floor_m2=floor_m2,
        wooden=wooden,
    )


_STOREYS = Text(
    "Missing storeys come from floor area, else from height, else are a default.",
    "階数が不明な建物は、延べ床面積、高さ、既定値の順で推定した。",
)
_FLOOR = Text(
    "Missing floor area is footprint times storeys.",
    "延べ床面積が不明な建物は、建築面積×階数とした。",
)
_STRUCTURE = Text(
    "A building of unknown structure is taken as wooden if it is low and small.",
    "構造が不明な建物は、低層で小規模なら木造とみなした。",
)
