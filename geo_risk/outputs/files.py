"""The files of one run."""

import json
from pathlib import Path

from geo_risk.outputs.atlas import Atlas
from geo_risk.outputs.geopackage import write_geopackage
from geo_risk.outputs.project import write_project
from geo_risk.outputs.report import write_report
from geo_risk.outputs.workbook import write_workbook
from geo_risk.progress import step
from geo_risk.record import Record


def write_files(record: Record, folder: Path) -> None:
    """Write into an empty folder."""
    atlas = Atlas(record)
    for volume in atlas.volumes:
        with step(f"Writing {volume.file}"):
            write_geopackage(folder / volume.file, volume, atlas)
    summary = json.dumps(record.summary(), ensure_ascii=False, indent=2)
    (folder / "summary.json").write_text(summary + "\n", encoding="utf-8")
    for name, write in (
        ("study.qgz", write_project),
        ("report.html", write_report),
        ("tables.xlsx", write_workbook),
    ):
        with step(f"Writing {name}"):
            write(folder / name, atlas)
