"""`[buildings]`: how gaps in footprints' attributes are estimated."""

from geo_risk.settings.base import Section, setting


class BuildingRules(Section):
    table = "buildings"

    storey_height_m: float = setting(3.5, "Height for each storey", "1階あたりの高さ", gt=0)
    storeys: int = setting(2, "Storeys where nothing tells", "手がかりがない場合の階数", ge=1)
    wooden_max_storeys: int = setting(
        3, "Most storeys of a building taken as wooden", "木造とみなす階数の上限", ge=0
    )
    wooden_max_footprint_m2: float = setting(
        200.0, "Largest footprint taken as wooden", "木造とみなす建築面積の上限", ge=0
    )
