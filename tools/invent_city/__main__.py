"""python -m tools.invent_city FOLDER [--scale 1]"""

import argparse
from pathlib import Path

from tools.invent_city import SAMPLE, large, write_city

parser = argparse.ArgumentParser(description="Write an invented city and a study for it.")
parser.add_argument("folder", type=Path)
parser.add_argument("--scale", type=float, help="1 is the large city; the sample if left out")
parser.add_argument("--seed", type=int, default=1)
options = parser.parse_args()
write_city(options.folder, large(options.scale) if options.scale else SAMPLE, options.seed)
