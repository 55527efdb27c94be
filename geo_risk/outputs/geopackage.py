"""Layers, their styles and their provenance in one GeoPackage."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import shapely

from geo_risk._version import FORMAT_VERSION, VERSION
from geo_risk.layers import Layer
from geo_risk.outputs.atlas import Atlas, Volume, dimensions
from geo_risk.outputs.sheet import Contents
from geo_risk.outputs.styles import qml

# QGIS 3.22 warns of version 1.4.
_OPTIONS = {"driver": "GPKG", "dataset_options": {"VERSION": "1.3"}, "use_arrow": True}
_TYPES = ("Point", "LineString", "Polygon")
_NOW = "strftime('%Y-%m-%dT%H:%M:%fZ', 'now')"
# As QGIS itself makes it.
_STYLES = f"""
    CREATE TABLE layer_styles (
        id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256),
        f_table_schema TEXT(256), f_table_name TEXT(256), f_geometry_column TEXT(256),
        styleName TEXT(30), styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN, description TEXT,
        owner TEXT(30), ui TEXT(30), update_time DATETIME DEFAULT ({_NOW})
    )"""
# QGIS drops a style in silence unless the schema is empty and the geometry column is the real one.
_ADD_STYLE = """
    INSERT INTO layer_styles (
        f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName, styleQML,
        styleSLD, useAsDefault, description, owner
    ) VALUES ('', '', ?, 'geom', 'geo-risk', ?, '', 1, '', '')"""
_PROVENANCE = """
    CREATE TABLE provenance (fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, key TEXT, value TEXT)
"""


def write_geopackage(path: Path, volume: Volume, atlas: Atlas) -> None:
    layers, record, say = [*volume.found.layers, *atlas.landmarks], atlas.record, atlas.say
    provenance = {
        "version": VERSION,
        "format_version": str(FORMAT_VERSION),
        "seed": str(record.study.seed),
        "settings": json.dumps(record.study.as_json(), ensure_ascii=False),
        "input_sha256": json.dumps(record.checksums, ensure_ascii=False),
        "maps": Contents.of(volume, atlas).as_json(),
    }
    try:
        for layer in layers:
            _write_layer(path, layer)
        with closing(sqlite3.connect(path)) as database, database:
            for name, table in (("layer_styles", _STYLES), ("provenance", _PROVENANCE)):
                database.execute(table)
                database.execute(
                    "INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id)"
                    " VALUES (?, 'attributes', ?, 0)",
                    (name, name),
                )
            database.executemany(
                "INSERT INTO provenance (key, value) VALUES (?, ?)", provenance.items()
            )
            for layer in layers:
                spec = layer.spec
                database.execute(
                    "UPDATE gpkg_contents SET description = ? WHERE table_name = ?",
                    (say(spec.title), spec.name),
                )
                if spec.shape != "table":
                    database.execute(_ADD_STYLE, (spec.name, qml(layer, atlas.legend(spec), say)))
    except (
        sqlite3.OperationalError,
        pyogrio.errors.DataSourceError,
        pyogrio.errors.DataLayerError,
    ) as error:
        # A full disk comes as one of these.
        raise OSError(None, f"{path.name}: {error}") from error


def _write_layer(path: Path, layer: Layer) -> None:
    frame, options = layer.frame, {}
    # Arrow can give no type to a column of nothing but None.
    untyped = [name for name in layer.spec.columns if _is_untyped(frame[name])]
    if untyped:
        mapped = getattr(layer.spec.view, "ramp", None) and getattr(layer.spec.view, "column", "")
        frame = frame.astype({name: float if name == mapped else "str" for name in untyped})
    if layer.spec.shape != "table" and len(drawn := dimensions(layer)) == 1:
        # One declared type, or QGIS asks which part of the layer to open.
        multi = bool(np.any(shapely.get_type_id(frame.geometry.to_numpy()) >= 4))
        kind = ("Multi" if multi else "") + _TYPES[drawn[0]]
        options = {"geometry_type": kind}
        if multi:
            frame = frame.set_geometry(_as_multi(frame, drawn[0]))
    pyogrio.write_dataframe(frame, path, layer=layer.spec.name, **_OPTIONS, **options)


def _is_untyped(values: pd.Series) -> bool:
    return bool(values.dtype == object and values.isna().all())


def _as_multi(frame: pd.DataFrame, dimension: int) -> pd.Series:
    shapes = frame.geometry.to_numpy().copy()
    kinds = shapely.get_type_id(shapes)
    single = (kinds >= 0) & (kinds < 4)
    gather = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)[dimension]
    if single.any():
        shapes[single] = gather(shapes[single], indices=np.arange(single.sum()))
    return type(frame.geometry)(shapes, index=frame.index, crs=frame.crs, name="geometry")
