"""Expected breaks of each piece of pipe."""

import numpy as np
import pandas as pd

from geo_risk._arrays import Bools, Floats, Ints
from geo_risk.assumptions import PIPE_KM, Assumptions, Reach
from geo_risk.city import PipePieces
from geo_risk.handoff import Ground
from geo_risk.settings.water import Water
from geo_risk.text import Text


class Fragility:
    """The rate model on the study's ground: breaks per km for a pipe whose own factor is 1."""

    def __init__(self, settings: Water, ground: Ground) -> None:
        self.model = model = settings.rate_model
        self.ground = ground
        terrain = model.factor("ground_class", ground.ground_class)
        terrain = terrain * model.factor("soil", ground.soil)
        self._liquefied = terrain * model.factor("liquefaction", ground.liquefaction)
        self._firm = terrain * model.factor("liquefaction", "none")

    def rate(self, pgv_cm_s: Floats) -> Floats:
        factor = np.where(self.ground.liquefies(pgv_cm_s), self._liquefied, self._firm)
        return self.model.curve(pgv_cm_s) * factor

    def note(self, fine: Ints, amount: Floats, unit: Text, log: Assumptions) -> None:
        """Record the ground that was derived or assumed under `amount` in the cells `fine`."""
        for name, (derived, assumed) in _GROUND.items():
            if getattr(self.model, name):
                for key, text, where in (
                    (f"ground.{name}.derived", derived, self.ground.derived[name]),
                    (f"ground.{name}.unknown", assumed, self.ground.assumed[name]),
                ):
                    reach = Reach(amount[where[fine]].sum(), amount.sum(), unit)
                    log.add(key, "estimate", text, reach)


class Damage:
    def __init__(self, pipes: pd.DataFrame, pieces: PipePieces, fragility: Fragility) -> None:
        self.pipes, self.pieces, self.fragility = pipes, pieces, fragility
        self.km = pieces.length_m / 1000
        factor = fragility.model.pipe_factor(
            material=pipes["material"], diameter_mm=pipes["diameter_mm"]
        )
        self._weight = factor[pieces.pipe] * self.km

    def breaks(self, pgv_cm_s: Floats) -> Floats:
        return self._weight * self.fragility.rate(pgv_cm_s)[self.pieces.fine]

    def by_pipe(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.pieces.pipe, values, minlength=len(self.pipes)), float)

    def reach(self, pipes: Bools | None = None) -> Reach:
        km = self.km if pipes is None else self.km[pipes[self.pieces.pipe]]
        return Reach(km.sum(), self.km.sum(), PIPE_KM)

    def note(self, log: Assumptions) -> None:
        model = self.fragility.model
        self.fragility.note(self.pieces.fine, self.km, PIPE_KM, log)
        for material in sorted(model.borrowed):
            text = Text(
                f"The model has no factor for {material}, so one is borrowed.",
                f"予測式に {material} の係数がないため、他の資料の値を用いた。",
            )
            reach = self.reach(np.asarray(self.pipes["material"] == material))
            log.add(f"water.material.{material}", "borrowed", text, reach, model.material[material])


_GROUND = {
    "ground_class": (
        Text("The ground class comes from the landform.", "地形の係数は微地形区分から定めた。"),
        Text("Unknown ground is taken as alluvial plain.", "地形が不明な場所は沖積平地とした。"),
    ),
    "soil": (
        Text("The soil type comes from AVS30.", "地盤種別はAVS30から定めた。"),
        Text("Unknown soil is taken as intermediate.", "地盤種別が不明な場所は2種地盤とした。"),
    ),
    "liquefaction": (
        Text(
            "Liquefaction comes from PL, or from the landform at intensity 5.0 or more.",
            "液状化の程度はPL値、または微地形区分（計測震度5.0以上）から定めた。",
        ),
        Text(
            "Where nothing is known of liquefaction, none is assumed.",
            "液状化の情報がない場所は、液状化しないものとした。",
        ),
    ),
}
