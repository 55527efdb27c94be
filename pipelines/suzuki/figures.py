"""Draw the curves of Suzuki and Itoigawa's Figures 6 to 8: `python figures.py out.png`."""

import sys
from pathlib import Path

from matplotlib.figure import Figure

import geo_risk

STUDY = Path(__file__).with_name("uniform_town.toml")
STYLES = {"simultaneous": ":", "weibull": "-", "exponential": "--"}


def draw(path: str) -> None:
    figure = Figure(figsize=(14, 4.5), layout="constrained")
    six, seven, eight = figure.subplots(1, 3)
    for times, style in STYLES.items():
        layers = geo_risk.run(STUDY, settings={"evacuation": {"ignition_times": times}})["uniform"]
        km = layers["evacuation"].set_index("mesh_code")["distance_m"].round(-2) / 1000
        curves = layers["cell_escape_by_start"]
        curves = curves.assign(km=curves["mesh_code"].map(km))
        at_once = curves[curves["start_h"] == 0]
        six.plot("km", "success_probability", f"k{style}", data=at_once, label=times)
        for distance in (1, 2, 3):
            line = {"data": curves[curves["km"] == distance], "label": f"{distance} km, {times}"}
            seven.plot("start_h", "success_probability", f"C{distance}{style}", **line)
            if times != "simultaneous":
                eight.plot("start_h", "success_if_clear", f"C{distance}{style}", **line)
    six.set(title="Figure 6: leaving at once", xlabel="Distance (km)", ylabel="Chance of success")
    seven.set(title="Figure 7: leaving later", xlabel="Start (h)")
    eight.set(title="Figure 8: if the route is clear at the start", xlabel="Start (h)")
    for axes in (six, seven, eight):
        axes.legend(fontsize="small")
    figure.savefig(path)


if __name__ == "__main__":
    draw(sys.argv[1] if len(sys.argv) > 1 else "suzuki_figures.png")
