"""The files of one run."""

import json
from pathlib import Path

from geo_risk.outputs.geopackage import write_geopackage
from geo_risk.progress import step
from geo_risk.record import Record
from geo_risk.settings.sources import file_stem


def write_files(record: Record, folder: Path) -> None:
    """Write into an empty folder."""
    packages = {f"{file_stem(name)}.gpkg": found for name, found in record.hazards.items()}
    if record.planning.layers:
        packages["planning.gpkg"] = record.planning
    for name, found in packages.items():
        with step(f"Writing {name}"):
            write_geopackage(folder / name, found.layers, record)
    summary = json.dumps(record.summary(), ensure_ascii=False, indent=2)
    (folder / "summary.json").write_text(summary + "\n", encoding="utf-8")
