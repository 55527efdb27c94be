"""Shapes as flat arrays of vertices, which draw far faster than one shape at a time."""

import numpy as np
import shapely

from geo_risk._arrays import Floats, Ints, Shapes


def outlines(shapes: Shapes) -> tuple[Floats, Ints, Ints]:
    """The vertices of every point, line and ring; how many each has; and the shape it is of.

    Holes run against their shells, so a fill leaves them empty.
    """
    kinds = shapely.get_type_id(shapes)
    if (kinds < 4).all() and not shapely.get_num_interior_rings(shapes).any():
        owner = np.flatnonzero(shapely.get_num_coordinates(shapes))
        parts = shapes[owner]
    else:
        parts, owner = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
        areas = shapely.get_dimensions(parts) == 2
        rings, of_part = shapely.get_rings(parts[areas], return_index=True)
        parts = np.concatenate([parts[~areas], rings])
        owner = np.concatenate([owner[~areas], owner[areas][of_part]])
        order = np.argsort(owner, kind="stable")
        order = order[shapely.get_num_coordinates(parts[order]) > 0]
        parts, owner = parts[order], owner[order]
    return shapely.get_coordinates(parts), shapely.get_num_coordinates(parts), owner
