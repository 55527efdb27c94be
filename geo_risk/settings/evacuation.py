"""`[evacuation]`."""

from typing import Literal

from geo_risk.settings.base import Section, setting


class Evacuation(Section):
    table = "evacuation"

    start_h: float = setting(1.0, "Hours until people set out", "避難開始までの時間", ge=0, le=72)
    walk_speed_m_h: float = setting(2800.0, "Walking speed", "歩行速度", gt=0)
    spread_speed_m_h: float = setting(100.0, "Speed of fire", "延焼速度", gt=0)
    ignition_times: Literal["weibull", "exponential", "simultaneous"] = setting(
        "weibull", "When fires start, as fitted to Kobe in 1995", "出火時刻の分布（1995年の神戸）"
    )
    ignitions_per_km2: float | None = setting(
        None, "A uniform density, in place of the fire stage's", "一様な出火密度", ge=0
    )


class BuildingRisk(Section):
    table = "building_risk"

    toll: Literal["average", "maximum"] = setting(
        "average",
        "Casualties of a fire: over the day, or at its worst hour",
        "1火災あたりの死傷者数",
    )
