"""Files of every released format go on opening. Never write these fixtures again."""

import lzma
from pathlib import Path

import pyogrio
import pytest

import geo_risk
from tests.helpers import ROOT


@pytest.fixture
def format_1(tmp_path):
    """The invented grid of `pipelines/fuchida/ground.toml`, with 20 events."""
    packed = Path(__file__).with_name("format_1.gpkg.xz").read_bytes()
    (tmp_path / "old.gpkg").write_bytes(lzma.decompress(packed))
    return tmp_path / "old.gpkg"


@pytest.mark.parametrize("layer", ["shaking", "retrofit"])
def test_a_file_of_format_1_can_be_mapped(cli, format_1, layer):
    picture = format_1.with_name("map.png")
    assert cli("map", format_1, layer, "-o", picture, "--dpi", 72)[0] == 0
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_every_layer_and_column_of_format_1_is_still_written(format_1, tmp_path):
    study = ROOT / "pipelines" / "fuchida" / "ground.toml"
    geo_risk.run(study, settings={"events": {"count": 20}}).write(tmp_path / "new")
    for layer, _ in pyogrio.list_layers(format_1):
        old, new = (
            set(pyogrio.read_info(file, layer=layer)["fields"])
            for file in (format_1, tmp_path / "new" / "intensity6.gpkg")
        )
        assert old <= new
