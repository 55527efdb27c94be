"""Layers, their styles and their provenance in one GeoPackage."""

import json
from pathlib import Path

import pandas as pd
import pyogrio

from geo_risk._version import FORMAT_VERSION, VERSION
from geo_risk.layers import Layer
from geo_risk.outputs.styles import qml
from geo_risk.record import Record

# QGIS 3.22 warns of version 1.4.
_OPTIONS = {"driver": "GPKG", "dataset_options": {"VERSION": "1.3"}}


def write_geopackage(path: Path, layers: list[Layer], record: Record) -> None:
    styles = []
    for layer in layers:
        pyogrio.write_dataframe(layer.frame, path, layer=layer.spec.name, **_OPTIONS)
        if style := qml(layer, record.study.language):
            # QGIS drops a style in silence unless the schema is empty and the column is real.
            styles.append(
                {
                    "f_table_catalog": "",
                    "f_table_schema": "",
                    "f_table_name": layer.spec.name,
                    "f_geometry_column": "geom",
                    "styleName": layer.spec.name,
                    "styleQML": style,
                    "styleSLD": "",
                    "useAsDefault": True,
                    "description": "",
                    "owner": "",
                    "ui": "",
                    "update_time": "",
                }
            )
    provenance = {
        "version": VERSION,
        "format_version": str(FORMAT_VERSION),
        "seed": str(record.study.seed),
        "settings": json.dumps(record.study.as_json(), ensure_ascii=False),
        "input_sha256": json.dumps(record.checksums, ensure_ascii=False),
    }
    tables = {
        "layer_styles": pd.DataFrame(styles),
        "provenance": pd.DataFrame(provenance.items(), columns=["key", "value"]),
    }
    for name, table in tables.items():
        if len(table):
            pyogrio.write_dataframe(table, path, layer=name, **_OPTIONS)
