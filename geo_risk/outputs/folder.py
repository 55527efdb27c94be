"""Putting a run's files into a folder all together, or not at all."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import mkdtemp

from geo_risk.errors import OutputError


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Yield an empty folder, whose files move into `folder` if the block succeeds."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        staging = Path(mkdtemp(prefix=".geo-risk-", dir=folder))
        try:
            yield staging
            for file in staging.iterdir():
                file.replace(folder / file.name)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        raise OutputError(f"{folder}: cannot write the results ({error.strerror}).") from error
