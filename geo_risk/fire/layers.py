"""The layers of the fire stage."""

from geo_risk.layers import CURRENCY, M2, MESH_CODE, Column, Graduated, LayerSpec
from geo_risk.text import Text

FIRE_LOSS = LayerSpec(
    "fire_loss",
    Text("Fire loss", "火災被害"),
    "a cell with buildings or households",
    "cell",
    {
        "mesh_code": MESH_CODE,
        "wooden_houses": Column(Text("Wooden houses", "木造棟数")),
        "wooden_floor_m2": Column(Text("Wooden floor", "木造延べ床面積"), M2),
        "ignitions": Column(Text("Expected ignitions", "出火件数の期待値")),
        "burnt_floor_m2": Column(Text("Expected burnt floor", "焼失床面積の期待値"), M2),
        "loss": Column(Text("Fire loss", "火災損害額"), CURRENCY),
        "loss_hydrants_intact": Column(
            Text("Loss with hydrants intact", "損害額（消火栓が健全）"), CURRENCY
        ),
        "loss_hydrants_dry": Column(
            Text("Loss with hydrants dry", "損害額（消火栓が断水）"), CURRENCY
        ),
    },
    Graduated("burnt_floor_m2", "fire"),
)
