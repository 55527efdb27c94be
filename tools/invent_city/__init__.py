"""An invented city in the open water of Tokyo Bay, at any size, in the formats users bring."""

from tools.invent_city.files import write_city
from tools.invent_city.town import SAMPLE, Size, large

__all__ = ["SAMPLE", "Size", "large", "write_city"]
