import pytest
from hypothesis import settings

import geo_risk
from geo_risk.cli import main
from tests.helpers import SAMPLE

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def sample():
    """The results of the sample city. Shared, so leave them unchanged."""
    return geo_risk.run(SAMPLE)


@pytest.fixture(scope="session")
def sample_folder(sample, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sample")
    sample.write(folder)
    return folder


@pytest.fixture
def cli(capsys):
    """Call the command line in this process, for its exit status, output and errors."""

    def call(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return stopped.value.code or 0, *capsys.readouterr()

    return call
