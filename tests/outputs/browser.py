"""Driving the report in headless Chromium."""

from contextlib import contextmanager

import numpy as np
from playwright.sync_api import sync_playwright

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@contextmanager
def chromium(path):
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=_QUIET)


class Report:
    """An open report. `faults` gathers whatever it logs, throws, asks for or pops up."""

    def __init__(self, browser, folder):
        self.page = page = browser.new_page(viewport={"width": 1280, "height": 900}, offline=True)
        self.faults, address = [], (folder / "report.html").as_uri()
        page.on("console", lambda message: self.faults.append(message.text))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("dialog", lambda dialog: (self.faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda sent: sent.url == address or self.faults.append(sent.url))
        page.goto(address)
        page.wait_for_selector("#map[data-shown]")

    def show(self, layer, hazard=0):
        if self.page.is_visible("#hazards"):
            self.page.click(f"#hazards button[value='{hazard}']")
        self.page.click(f"#layers button[value='{layer}']")
        self.page.wait_for_selector(f"#map[data-shown='{hazard} {layer}']")

    def hover(self, point, cells):
        """Point at a place of the study whose `cells` are given, and read the values shown."""
        corner = cells.total_bounds[:2]
        xy = np.array([corner, (point.x, point.y)])
        if cells.crs.is_geographic:
            lon, lat = np.radians(xy).T
            xy = 6_378_137 * np.column_stack([lon, np.log(np.tan(np.pi / 4 + lat / 2))])
        self.page.locator("#map").scroll_into_view_if_needed()
        pixel = self.page.evaluate(
            "([x, y]) => map.latLngToContainerPoint([y, x])", (xy[1] - xy[0]).tolist()
        )
        self.page.hover("#map", position=pixel)
        rows = self.page.locator("#tip:visible tr").all()
        return {
            row.get_attribute("data-column"): row.locator("td").last.inner_text() for row in rows
        }
