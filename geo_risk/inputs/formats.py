"""Opening a file by its format."""

import csv
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import rasterio

from geo_risk._arrays import Box
from geo_risk.errors import InputError
from geo_risk.inputs.raw import Raw
from geo_risk.mesh._raster import Pixels
from geo_risk.settings.sources import Source
from geo_risk.tables import Raster

_VECTOR = {".shp", ".zip", ".gpkg", ".json", ".geojson", ".fgb", ".gml", ".kml"}
_TEXT = {".csv", ".txt"}


def is_raster(path: Path) -> bool:
    return path.suffix.lower() not in _VECTOR | _TEXT


def read_table(path: Path, source: Source) -> Raw:
    if path.suffix.lower() in _TEXT:
        return _read_text(path, source.encoding)
    try:
        frame = pyogrio.read_dataframe(path, layer=source.layer, encoding=source.encoding)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise InputError(f"cannot be read ({error}). Check the file and `layer`.") from None
    return Raw(frame.set_axis(frame.index + 1), "feature")


def _read_text(path: Path, encoding: str | None) -> Raw:
    data = path.read_bytes()
    for guess in [encoding] if encoding else ["utf-8-sig", "cp932"]:
        try:
            lines = data.decode(guess).splitlines()
            break
        except (UnicodeDecodeError, LookupError):
            continue
    else:
        raise InputError("its encoding is unknown. Set `encoding`.")
    # J-SHIS names its columns in the last comment; e-Stat labels them in a second row.
    comments = next((i for i, line in enumerate(lines) if not line.startswith("#")), 0)
    header = max(comments - 1, 0)
    names = [name.strip("# ") for name in next(csv.reader(lines[header:]), [])]
    if names[:1] == ["KEY_CODE"] and lines[1].startswith(","):
        header = 1
        names = [
            label.strip() or name for name, label in zip(names, lines[1].split(","), strict=True)
        ]
    frame = pd.read_csv(io.StringIO("\n".join(lines[header + 1 :])), header=None, dtype=str)
    return Raw(frame.set_axis(names, axis=1).set_axis(frame.index + header + 2), "line")


def read_raster(path: Path, source: Source, band: int, column: str, box: Box, crs: str) -> Raster:
    """The part of a band that lies round `box`, with nodata, scale and offset applied."""
    from rasterio import warp, windows

    try:
        with rasterio.open(path) as file:
            own = source.crs or file.crs
            if not own:
                raise InputError('it has no CRS. Set `crs`, as in crs = "EPSG:6668".')
            west, south, east, north = warp.transform_bounds(crs, own, *box)
            col, row = ~file.transform @ np.array(
                [[west, east, east, west], [south, south, north, north]]
            )
            rows, cols = (
                np.clip([np.floor(v.min()) - 1, np.ceil(v.max()) + 1], 0, size).astype(int).tolist()
                for v, size in ((row, file.height), (col, file.width))
            )
            window = windows.Window.from_slices(rows, cols)
            values = file.read(band, window=window, masked=True).astype(float).filled(np.nan)
            values = values * file.scales[band - 1] + file.offsets[band - 1]
            return Raster(column, values, Pixels(file.window_transform(window), str(own)))
    except (rasterio.errors.RasterioIOError, IndexError) as error:
        raise InputError(f"cannot be read as a raster ({error}). Check the file.") from None
