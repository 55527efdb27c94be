"""The columns and shapes of each kind of input."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from geo_risk.models import ground, pipes


@dataclass(frozen=True)
class Field:
    aliases: tuple[str, ...] = ()
    required: bool = False
    numeric: bool = False
    # Values that say "unknown".
    missing: tuple[float, ...] = (-9999,)
    units: Mapping[str, float] = field(default_factory=dict)
    choices: tuple[str, ...] = ()
    spellings: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Schema:
    # Dimensions of geometry that are accepted, and whether a mesh table is.
    dimensions: tuple[int, ...]
    fields: Mapping[str, Field]
    mesh: bool = False


MESH_CODE = ("mesh_code", "CODE", "KEY_CODE", "meshcode", "メッシュコード")
_NAME = {"name": Field(("名称", "施設・場所名"))}
_POSITIVE = (0, -9999)
_LIQUEFACTION = Field(choices=ground.LIQUEFACTION)

HAZARD_UNITS = {
    "pgv": {"cm/s": 1.0, "m/s": 100.0},
    "bedrock_pgv": {"cm/s": 1.0, "m/s": 100.0},
    "pga": {"cm/s2": 1.0, "gal": 1.0, "m/s2": 100.0, "g": 980.665, "%g": 9.80665},
    "jma_intensity": {},
}

BUILDING_COUNTS = Schema(
    (),
    {"wooden_houses": Field(required=True, numeric=True), "wooden_floor_m2": Field(numeric=True)},
    mesh=True,
)

SCHEMAS = {
    "boundary": Schema((2,), {}),
    "ground": Schema(
        (2,),
        {
            "landform": Field(("JCODE",), numeric=True),
            "avs30_m_s": Field(("AVS",), numeric=True, missing=_POSITIVE),
            "amplification": Field(("ARV",), numeric=True, missing=_POSITIVE),
            "ground_class": Field(choices=ground.GROUND_CLASSES),
            "soil": Field(choices=ground.SOILS),
            "liquefaction": _LIQUEFACTION,
        },
        mesh=True,
    ),
    "liquefaction": Schema((2,), {"liquefaction": _LIQUEFACTION, "pl": Field(numeric=True)}, True),
    "pipes": Schema(
        (1,),
        {
            "id": Field(("管路番号",)),
            "material": Field(
                ("管種",),
                required=True,
                choices=pipes.MATERIALS,
                spellings={
                    "cast iron": "cast_iron",
                    "ductile iron": "ductile_iron",
                    "high density polyethylene": "polyethylene",
                    "polyvinyl chloride": "pvc",
                    "acp": "asbestos_cement",
                    "cip": "cast_iron",
                    "dip": "ductile_iron",
                    "dip-gx": "ductile_iron_seismic",
                    "sp": "steel",
                    "vp": "pvc",
                    "hppe": "polyethylene",
                },
            ),
            "diameter_mm": Field(
                ("口径",), True, True, _POSITIVE, {"mm": 1.0, "cm": 10.0, "m": 1e3, "in": 25.4}
            ),
        },
    ),
    "population": Schema(
        (),
        {
            "population": Field(("人口（総数）",), required=True, numeric=True),
            "households": Field(("世帯総数",), numeric=True),
        },
        mesh=True,
    ),
    "buildings": Schema(
        (2,),
        {
            "id": Field(),
            "structure": Field(choices=("wood", "other")),
            "storeys": Field(numeric=True, missing=_POSITIVE),
            "height_m": Field(numeric=True, missing=_POSITIVE),
            "floor_area_m2": Field(("floor_m2",), numeric=True, missing=_POSITIVE),
            "use": Field(),
        },
    ),
    "sources": Schema((0,), _NAME),
    "facilities": Schema((0,), _NAME),
    "shelters": Schema((0, 2), _NAME),
    "fire_water": Schema(
        (0,),
        {
            "kind": Field(
                ("種別",),
                required=True,
                choices=("hydrant", "cistern", "natural"),
                spellings={
                    "消火栓": "hydrant",
                    "防火水槽": "cistern",
                    "防火水そう": "cistern",
                    "井戸": "natural",
                },
            ),
            "capacity_m3": Field(("容量",), numeric=True, missing=_POSITIVE),
        },
    ),
    "roads": Schema((1,), {"width_m": Field(("幅員",), numeric=True, missing=_POSITIVE)}),
}
