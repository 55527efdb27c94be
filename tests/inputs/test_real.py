"""Published files, against counts made by separate code."""

import numpy as np
import pandas as pd
import pytest

from geo_risk import InputError
from geo_risk.mesh._lines import cut_lines
from tests.helpers import real
from tests.inputs.samples import read, read_hazard, reader

KENTUCKY = {"crs": "EPSG:26916"}
IRON = {"material": "cast_iron"}


@pytest.mark.parametrize(
    ("kind", "name", "keys", "rows"),
    [
        ("boundary", "osaka/N03-21_27.json", {"where": {"N03_003": "大阪市"}}, 24),
        ("boundary", "takamatsu/N03-21_37.json", {"where": {"N03_007": 37201}}, 1),
        ("boundary", "yaizu/N03-21_22.json", {"where": {"N03_007": "22212"}}, 1),
        ("shelters", "takamatsu/gsi_shelters.json", {"where": {"大規模な火事": "1"}}, 89),
        ("shelters", "takamatsu/evacuation_space.xlsx", {}, 195),
        ("shelters", "osaka/gsi_shelters.json", {}, 3088),
        ("shelters", "yaizu/222127_evacuation_space.csv", {}, 31),
        ("facilities", "yaizu/222127_kyuugobyouinn.csv", {}, 3),
        ("buildings", "other/52397519_bldg_6697_op.gml", {}, 14),  # one of 13 is in two parts
        ("buildings", "other/53394517_bldg_6697_op.gml", {}, 1),
        (
            "pipes",
            "other/08EE752_unf_10169_water_op.gml",
            {"defaults": {**IRON, "diameter_mm": 100}},
            237,
        ),
        ("wind", "other/jma_wind_tsujido.csv", {}, None),
        ("roads", "osaka/abeno_roads_overpass.json", {}, None),
    ],
)
def test_rows(kind, name, keys, rows):
    found, _ = read(kind, real(name), **keys)
    assert len(found) == rows if rows else len(found) > 5000


def test_plateau_tiles():
    found, _ = read("buildings", real("osaka/plateau") / "*_bldg_6697_op.gml")
    assert (len(found), (found["structure"] == "wood").sum()) == (1629, 805)


def test_osm_buildings():
    found, _ = read("buildings", real("other/ota_buildings.osm"))
    # Ways, multipolygons, and one building whose outline is an untagged multipolygon.
    assert len(found) == 2196 + 2 + 1


def test_the_two_shibuya_files_give_the_same_roads():
    xml, pbf = (read("roads", real(f"other/shibuya.{end}"))[0] for end in ("osm", "osm.pbf"))
    assert len(xml) > 1500
    pd.testing.assert_frame_equal(xml.to_wkb(), pbf.to_wkb())


def test_two_prefectures_share_127_cells():
    paths = [real(f"other/tblT001101H{n}.txt") for n in (13, 14)]
    tokyo, kanagawa, both = (read("population", one)[0] for one in (*paths, paths))
    people = [table.frame["population"].sum() for table in (tokyo, kanagawa, both)]
    assert people == [14_047_594, 9_237_337, 14_047_594 + 9_237_337]
    assert len(tokyo.keys) + len(kanagawa.keys) - len(both.keys) == 127


@pytest.mark.parametrize(
    ("name", "size_m", "people"),
    [
        ("osaka/tblT001101H27.txt", 500, 8_837_685),
        ("takamatsu/tblT001101H37.txt", 500, 950_244),
        ("yaizu/tblT001101H22.txt", 500, 3_633_202),
        ("other/tblT001100S5339.zip", 1000, None),
    ],
)
def test_censuses(name, size_m, people):
    table, _ = read("population", real(name))
    people = (
        people or pd.read_csv(real(name), encoding="cp932", skiprows=1, usecols=[4]).sum().item()
    )
    assert (table.size_m, table.frame["population"].sum()) == (size_m, people)


def test_yaizu():
    water, _ = read("fire_water", real("yaizu/222127_fire_hydrant.csv"))
    assert water["kind"].value_counts().to_dict() == {"natural": 101, "cistern": 92}
    with pytest.raises(InputError, match=r"行政区域界\.shp.*lines, and boundary must be polygons"):
        read("boundary", real("yaizu/行政区域界.shp"))
    with pytest.raises(InputError, match="leaves nothing"):
        read(
            "shelters",
            real("yaizu/222127_evacuation_space.csv"),
            where={"災害種別_大規模な火事": True},
        )


def test_kentucky():
    source = {"path": real("kentucky/ky4.inp"), "crs": 3547, "defaults": IRON}
    network = reader({"pipes": source}, mesh=KENTUCKY).tables()
    assert (len(network.pipes), len(network.sources), len(network.links)) == (1156, 5, 2)
    drawn = {"path": real("kentucky/ky4_disconnected_pipes.geojson"), "defaults": IRON}
    stores = [real(f"kentucky/ky4_{name}.geojson") for name in ("tanks", "reservoirs")]
    inputs = {"pipes": {**drawn, "units": {"diameter_mm": "m"}}, "sources": {"path": stores}}
    gis = reader(inputs, mesh=KENTUCKY).tables()
    np.testing.assert_allclose(*(np.sort(one.pipes["diameter_mm"]) for one in (gis, network)))
    assert set(gis.sources["name"]) == set(network.sources["name"])
    pumps = {"path": real("kentucky/ky4_disconnected_pumps.geojson")}
    with pytest.raises(
        InputError, match=r"^[^\n]*pumps\.geojson.*points, and pipes must be lines[^\n]*$"
    ):
        reader({"pipes": pumps}, mesh=KENTUCKY).tables()


def test_vancouver():
    own = {"material": {"Copper": "steel", "Concrete": "cast_iron"}}
    source = {"path": real("vancouver/water_mains.geojson"), "values": own, "defaults": IRON}
    one = reader({"pipes": source}, mesh={"crs": "EPSG:26910"})
    mains = one.tables().pipes.geometry.to_numpy()
    assert len(mains) == 5000
    assert cut_lines(mains, one.grid).length_m.sum() / 1000 == pytest.approx(376.22, abs=0.01)


@pytest.mark.parametrize(
    ("name", "shape", "corner"),
    [("hawaii2018", (211, 271), 0.1495), ("lomaprieta", (193, 241), 1.57)],
)
def test_shakemaps(name, shape, corner):
    values = read_hazard(real(f"other/{name}_grid.xml"))[0].surface.data.values
    assert (values.shape, values[0, 0]) == (shape, corner)


def test_takamatsu_intensity():
    path = real("takamatsu/nankai_intensity_5134.csv")
    table = read_hazard(path, (134, 34, 135, 35))[0].surface.data
    assert len(table.keys) == pd.read_csv(path)["CODE"].nunique()
