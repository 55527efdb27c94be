"""Names for array types. Nothing but names, so `models` and `mesh` may use them too."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Strings = NDArray[Any]
Shapes = NDArray[np.object_]
Box = tuple[float, float, float, float]
