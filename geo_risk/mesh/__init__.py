"""The JIS X 0410 mesh, and square grids for use outside Japan.

>>> JisMesh(500).codes_at(139.7671, 35.6812).tolist()
['533946113']
"""

from geo_risk.mesh._grid import Grid, SquareGrid
from geo_risk.mesh._jis import JisMesh

__all__ = ["Grid", "JisMesh", "SquareGrid"]
