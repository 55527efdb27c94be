"""Writing everything, against writing the bare layers; and the report of a large city."""

import pickle
import shutil
import time
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import pyogrio
import shapely

import geo_risk
from benchmarks.harness import Measured, Row, large_city, measure
from geo_risk.outputs.files import write_files
from tests.outputs.browser import Report, chromium

_HEAP_GB = "performance.memory.usedJSHeapSize / 1e9"


def everything(saved: Path, folder: Path):
    record = pickle.loads(saved.read_bytes())

    def work():
        folder.mkdir()
        write_files(record, folder)
        return _rows(record, folder)

    return work


def bare_layers(saved: Path, folder: Path):
    record = pickle.loads(saved.read_bytes())

    def work():
        folder.mkdir()
        for name, layer in _layers(record):
            file = folder / f"{name}.gpkg"
            pyogrio.write_dataframe(layer.frame, file, layer=layer.spec.name, use_arrow=True)
        return _rows(record, folder)

    return work


def _layers(record):
    volumes = {**record.hazards, "planning": record.planning}
    return [(name, layer) for name, found in volumes.items() for layer in found.layers]


def _rows(record, folder):
    return [
        pyogrio.read_info(folder / f"{name}.gpkg", layer=layer.spec.name)["features"]
        for name, layer in _layers(record)
    ]


def _saved(record, folder: Path, name: str) -> Path:
    (folder / name).write_bytes(pickle.dumps(record))
    return folder / name


def _in_browser(folder: Path) -> tuple[Measured, Measured]:
    """Opening the report, and its slowest switch or zoom. The memory is the script's heap."""
    with chromium(shutil.which("chromium")) as browser:
        start = time.perf_counter()
        report = Report(browser, folder)
        opening = Measured(time.perf_counter() - start, report.page.evaluate(_HEAP_GB), None)
        steps = []
        painted = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"
        for act in (
            lambda: report.show("pipes", 0),
            lambda: report.show("pipes", 3),
            lambda: report.page.click(".leaflet-control-zoom-in"),
            lambda: report.page.hover("#map"),
        ):
            start = time.perf_counter()
            act()
            report.page.evaluate(painted)
            steps.append(time.perf_counter() - start)
        assert report.faults == []
        return opening, Measured(max(steps), report.page.evaluate(_HEAP_GB), None)


def bench_large_city():
    record = geo_risk.run(large_city())._record
    with TemporaryDirectory() as scratch:
        scratch = Path(scratch)
        for count, hazards in ((1, "one hazard"), (4, "four hazards")):
            some = replace(record, hazards=dict(list(record.hazards.items())[:count]))
            saved, folder = _saved(some, scratch, "record"), scratch / f"ours-{count}"
            ours = measure(everything, saved, folder)
            theirs = measure(bare_layers, saved, scratch / f"theirs-{count}")
            assert ours.answer == theirs.answer
            yield Row(
                f"Write the large city, {hazards}: styled layers, project, report and workbook",
                "pyogrio, the bare layers",
                ours,
                theirs,
                "at most 4 s more",
                ours.seconds - theirs.seconds <= 4,
            )

        size_mb = (folder / "report.html").stat().st_size / 1e6
        opening, step = _in_browser(folder)
        yield Row(
            f"Its report with four hazards ({size_mb:.1f} MB): slowest switch or zoom of the pipes",
            "opening the report",
            step,
            opening,
            "under 15 MB and 2 s",
            size_mb < 15 and step.seconds < 2,
        )


def _many_cells(count):
    """A uniform study of about `count` cells, with noise so that nothing packs unduly well."""
    side_m = 500 * round(count**0.5)
    boundary = shapely.box(300_000, 3_800_000, 300_000 + side_m, 3_800_000 + side_m)
    study = {
        "mesh": {"crs": "EPSG:6691"},
        "hazard": [{"name": "h", "value": 60, "measure": "pgv"}],
    }
    inputs = {"boundary": gpd.GeoDataFrame(geometry=[boundary], crs="EPSG:6691")}
    record = geo_risk.run(study, inputs=inputs)._record
    frame = record.hazards["h"].layers[0].frame
    for column in ("pgv_cm_s", "jma_intensity"):
        frame[column] *= np.random.default_rng(1).uniform(0.6, 1.1, len(frame))
    return record


def bench_many_cells():
    with TemporaryDirectory() as scratch:
        scratch = Path(scratch)
        small, large = (
            measure(everything, _saved(_many_cells(n), scratch, f"{n}.pickle"), scratch / str(n))
            for n in (50_000, 500_000)
        )
        size_mb = (scratch / "500000" / "report.html").stat().st_size / 1e6
        yield Row(
            f"Write 500,000 cells (report {size_mb:.1f} MB)",
            "50,000 cells",
            large,
            small,
            "at most 12 times the time, report under 15 MB",
            large.seconds <= 12 * small.seconds and size_mb < 15,
        )
