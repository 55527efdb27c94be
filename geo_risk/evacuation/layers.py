"""The layers of the evacuation stage."""

from geo_risk.layers import MESH_CODE, POPULATION, Column, Graduated, LayerSpec, M
from geo_risk.text import Text

EVACUATION = LayerSpec(
    "evacuation",
    Text("Escape from fire", "火災からの避難"),
    "a cell with people or buildings",
    "cell",
    {
        "mesh_code": MESH_CODE,
        "population": POPULATION,
        "shelter": Column(Text("Shelter", "避難場所")),
        "distance_m": Column(Text("Distance", "避難距離"), M),
        "success_probability": Column(Text("Chance of reaching shelter", "避難可能確率")),
        "success_if_clear": Column(
            Text("Chance if clear at the start", "安全判断後の避難可能確率")
        ),
        "people_cut_off": Column(Text("People expected to be cut off", "避難困難者数の期待値")),
    },
    Graduated("success_probability", "escape", worse="low", scale="probability"),
)
