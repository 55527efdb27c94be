import pytest

import geo_risk
from tests.helpers import real
from tests.outputs import awkward


@pytest.fixture(scope="session")
def awkward_results():
    return awkward.results()


@pytest.fixture(scope="session")
def awkward_folder(awkward_results, tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward") / "two" / "deep" / "results"
    awkward_results.write(folder)
    return folder


@pytest.fixture(scope="session")
def takamatsu_folder(tmp_path_factory):
    """In Japanese."""
    folder = tmp_path_factory.mktemp("takamatsu")
    geo_risk.run(real("takamatsu.toml"), settings={"language": "ja"}).write(folder)
    return folder
