"""python -m tools.readme_picture: three of the sample city's maps, side by side."""

from io import BytesIO

from PIL import Image

import geo_risk
from tools.invent_city.files import STUDY
from tools.reference import DOCS

if __name__ == "__main__":
    results = geo_risk.run(STUDY, settings={"retrofit": None, "cisterns": None, "events": None})
    maps = []
    for layer in ("pipe_damage", "fire_loss", "evacuation"):
        results.map(layer).savefig(png := BytesIO(), dpi=64)
        maps.append(Image.open(png))
    width, height = maps[0].size
    picture = Image.new("RGB", (width * len(maps), height))
    for nth, one in enumerate(maps):
        picture.paste(one, (nth * width, 0))
    picture.save(DOCS / "sample-city.png", optimize=True)
