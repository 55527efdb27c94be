"""The report of the large city, in a browser."""

import shutil
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import geo_risk
from benchmarks.harness import Measured, Row, large_city
from tests.outputs.browser import Report, chromium

_HEAP_GB = "performance.memory.usedJSHeapSize / 1e9"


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


def bench_report():
    with TemporaryDirectory() as scratch:
        geo_risk.run(large_city()).write(scratch)
        size_mb = Path(scratch, "report.html").stat().st_size / 1e6
        opening, step = _in_browser(Path(scratch))
    work = (
        f"The large city's report, with 4 hazards and all plans ({size_mb:.1f} MB): slowest click"
    )
    met = size_mb < 15 and step.seconds < 2
    yield Row(work, "opening it", step, opening, "under 15 MB and 2 s", met)
