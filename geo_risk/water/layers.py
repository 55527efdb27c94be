"""The layers of the water stage."""

from geo_risk.layers import CURRENCY, ID, KM, MESH_CODE, Column, Graduated, LayerSpec
from geo_risk.text import Text

BREAKS = Column(Text("Expected breaks", "被害件数の期待値"))

PIPE_DAMAGE = LayerSpec(
    "pipe_damage",
    Text("Pipe damage", "管路被害"),
    "a cell with pipe",
    "cell",
    {
        "mesh_code": MESH_CODE,
        "pipe_km": Column(Text("Pipe length", "管路延長"), KM),
        "breaks": BREAKS,
        "breaks_per_km": Column(Text("Break rate", "被害率"), Text("breaks/km", "件/km")),
        "repair_cost": Column(Text("Repair cost", "修理費"), CURRENCY),
    },
    Graduated("breaks_per_km", "water"),
)

PIPES = LayerSpec(
    "pipes",
    Text("Pipes", "管路"),
    "an input pipe",
    "line",
    {
        "id": ID,
        "material": Column(Text("Material", "管種")),
        "diameter_mm": Column(Text("Diameter", "口径"), Text("mm", "mm")),
        "length_km": Column(Text("Length", "延長"), KM),
        "breaks": BREAKS,
        "failure_probability": Column(Text("Chance of a break", "破損確率")),
    },
    Graduated("failure_probability", "water"),
)
