"""Our Table 6 beside Kuroda et al.'s, and how it changes with the area that a fire can reach.

python pipelines/kuroda/table6.py            print both tables
python pipelines/kuroda/table6.py --zones    write the invented zones again
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import geo_risk
from geo_risk.mesh import SquareGrid

STUDY = Path(__file__).with_name("osaka.toml")
ZONES = Path(__file__).with_name("zones.csv")

# Table 6: yen for 1 m2 burnt, discount rate, cisterns a zone, total in 1e8 yen.
PAPER = [
    (100_000, 0.06, 3.7, 297),
    (100_000, 0.07, 3.6, 292),
    (100_000, 0.08, 3.6, 288),
    (200_000, 0.06, 3.9, 342),
    (200_000, 0.07, 3.9, 335),
    (200_000, 0.08, 3.8, 328),
    (300_000, 0.06, 3.9, 382),
    (300_000, 0.07, 3.9, 372),
    (300_000, 0.08, 3.9, 363),
]


def invent_zones() -> pd.DataFrame:
    """671 zones at even steps of a gamma distribution with Table 4's mean and spread."""
    zones, mean, sd = 671, 1012.3, 716.3
    houses = stats.gamma((mean / sd) ** 2, scale=sd**2 / mean).isf((np.arange(zones) + 0.5) / zones)
    # The densest in the middle of a round town, so that its map looks like one.
    east, north = np.indices((31, 31)).reshape(2, -1) - 15
    town = np.argsort(east**2 + north**2, kind="stable")[:zones]
    codes = SquareGrid(500, "EPSG:6674").codes_at(
        -78_250 + 500 * east[town], -165_250 + 500 * north[town]
    )
    # Table 4's mean footprint and storeys.
    floor_m2 = houses.round() * 48.3 * 1.5
    table = {"wooden_houses": houses.round(), "wooden_floor_m2": floor_m2.round()}
    return pd.DataFrame(table, pd.Index(codes, name="mesh_code")).astype(int)


def plan(**settings: dict[str, float]) -> dict[str, float]:
    """The mean of the best number for each zone, and the total of cost and risk."""
    cells = geo_risk.run(STUDY, settings=settings).planning["cistern_plan"]
    return {
        "cisterns_per_zone": cells["cisterns_added"].mean(),
        "total_1e8_yen": (cells["cost"] + cells["risk_after"]).sum() / 1e8,
    }


def table6() -> pd.DataFrame:
    return pd.DataFrame(
        {
            "loss_per_m2": loss,
            "discount_rate": rate,
            **plan(fire={"loss_per_m2": loss}, cisterns={"discount_rate": rate}),
            "paper_per_zone": cisterns,
            "paper_total": total,
        }
        for loss, rate, cisterns, total in PAPER
    )


def by_spread_area(*areas_km2: float) -> pd.DataFrame:
    """The middle case of Table 6, for fires that can reach less or more than their zone."""
    return pd.DataFrame(
        {"spread_area_km2": area, **plan(fire={"spread_area_km2": area})} for area in areas_km2
    )


if __name__ == "__main__":
    if "--zones" in sys.argv:
        invent_zones().to_csv(ZONES, lineterminator="\n")
    else:
        for table in (table6(), by_spread_area(0.01, 0.025, 0.0625, 0.1, 0.25, 1.0)):
            rounded = table.round({"cisterns_per_zone": 2, "total_1e8_yen": 0})
            print(rounded.to_string(index=False), end="\n\n")
