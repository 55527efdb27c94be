"""Every input of a study, through one mechanism."""

import glob
import hashlib
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_risk._arrays import Box
from geo_risk.assumptions import Assumptions
from geo_risk.errors import Faults, InputError
from geo_risk.inputs import formats
from geo_risk.inputs.columns import keep_rows, translate
from geo_risk.inputs.raw import Raw, find_column, named_column
from geo_risk.inputs.schemas import BUILDING_COUNTS, HAZARD_UNITS, MESH_CODE, SCHEMAS, Field, Schema
from geo_risk.mesh._jis import DIGITS
from geo_risk.progress import step
from geo_risk.settings.sources import Hazard, Measure, Source
from geo_risk.study import Study
from geo_risk.tables import HazardMap, MeshTable, Surface, Tables

_JSHIS = re.compile(r"T(\d\d)_P(\d\d)_(SI|BV|SV)")
_JSHIS_MEASURES: dict[str, Measure] = {"SI": "jma_intensity", "BV": "bedrock_pgv", "SV": "pgv"}


class Reader:
    """Reads a study's inputs. Those that cover an area are read only round the box asked for."""

    def __init__(self, study: Study, log: Assumptions) -> None:
        self.study, self.grid, self.log = study, study.mesh.grid, log
        # SHA-256 of each file read, by its path as the study gives it.
        self.checksums: dict[str, str] = {}

    def tables(self) -> Tables:
        """All but ground, liquefaction and hazards, which need the cells that these make."""
        faults, read = Faults(), {}
        for kind, source in self.study.inputs:
            if source and kind in SCHEMAS and kind not in ("ground", "liquefaction"):
                with faults.caught(), step(f"Reading {kind}"):
                    read[kind] = self._read(f"inputs.{kind}", source, SCHEMAS[kind])
        faults.raise_any()
        buildings = read.pop("buildings", None)
        read["building_counts" if isinstance(buildings, MeshTable) else "footprints"] = buildings
        return Tables(**read)

    def surface(self, kind: str, box: Box) -> Surface | None:
        """`ground` or `liquefaction`."""
        if (source := getattr(self.study.inputs, kind)) is None:
            return None
        bare = source.model_copy(update={"defaults": {}})
        data = None if source.path is None else self._read(f"inputs.{kind}", bare, SCHEMAS[kind])
        return Surface(data, dict(source.defaults))

    def hazard(self, hazard: Hazard, box: Box) -> HazardMap:
        measure, rate = hazard.measure, hazard.annual_rate
        if named := _JSHIS.fullmatch(str(hazard.field)):
            measure = measure or _JSHIS_MEASURES[named[3]]
            rate = rate or -math.log1p(-int(named[2]) / 100) / int(named[1])
        if measure is None:
            raise InputError(
                f"Hazard {hazard.name!r} does not say what it measures. Set `measure`."
            )
        scale = HAZARD_UNITS[measure][hazard.unit] if hazard.unit else 1.0
        origin = "one value"
        if hazard.value is not None:
            surface = Surface(None, {"value": hazard.value * scale})
        else:
            origin = ", ".join(hazard.path) if isinstance(hazard.path, list) else "a table"
            surface = Surface(self._shaking(hazard, scale, box), dict(hazard.defaults))
        probabilistic = bool(named) if hazard.probabilistic is None else hazard.probabilistic
        return HazardMap(hazard.name, origin, surface, measure, rate, probabilistic)

    def _shaking(self, hazard: Hazard, scale: float, box: Box) -> Any:
        path = next(self._files(hazard))[1]
        if isinstance(path, Path) and formats.is_raster(path):
            band = int(hazard.field or 1)
            raster = formats.read_raster(path, hazard, band, "value", box, self.grid.crs)
            return replace(raster, values=raster.values * scale)
        changes = {"columns": {"value": str(hazard.field)}, "units": {"value": ""}, "defaults": {}}
        schema = Schema((2,), {"value": Field(numeric=True, units={"": scale})}, mesh=True)
        return self._read("hazard", hazard.model_copy(update=changes), schema)

    def _files(self, source: Source) -> Iterator[tuple[str, Path | pd.DataFrame]]:
        if isinstance(source.path, pd.DataFrame):
            yield "the table given", source.path
            return
        for pattern in source.path or []:
            folder = self.study.folder
            names = glob.glob(pattern, root_dir=folder)  # noqa: PTH207 - patterns may be absolute
            if not names:
                raise InputError(f"{pattern}: no such file in {folder}. Check `path`.")
            for name in sorted(names):
                with (folder / name).open("rb") as file:
                    self.checksums[name] = hashlib.file_digest(file, "sha256").hexdigest()
                yield name, folder / name

    def _read(self, table: str, source: Source, schema: Schema) -> Any:
        faults, parts = Faults(), []
        for name, file in self._files(source):
            with faults.caught(f"{name} [{table}]"):
                raw = formats.read_table(file, source) if isinstance(file, Path) else Raw(file)
                parts.append(self._checked(keep_rows(raw, source), table, source, schema))
        faults.raise_any()
        frame = pd.concat(parts, ignore_index=True)
        if "mesh_code" not in frame:
            if "name" in frame or "id" in frame:
                label = "name" if "name" in frame else "id"
                frame[label] = frame[label].fillna(pd.Series(frame.index + 1).astype(str))
            return frame
        size_m = {n: size for size, n in DIGITS.items()}.get(len(frame["mesh_code"].iloc[0]), 500)
        keys = self.grid.at(size_m).keys(frame.pop("mesh_code"))
        frame = (
            frame.groupby(keys).sum(min_count=1)
            if "population" in frame
            else frame.groupby(keys).first()
        )
        return MeshTable(size_m, frame.index.to_numpy(), frame.reset_index(drop=True))

    def _checked(self, raw: Raw, table: str, source: Source, schema: Schema) -> pd.DataFrame:
        frame = raw.frame
        given = source.columns.get("mesh_code")
        code = named_column(frame, given) if given else find_column(frame, MESH_CODE)
        if code and table == "inputs.buildings":
            schema = BUILDING_COUNTS
        columns = translate(raw, schema.fields, source, table, self.log)
        if code and schema.mesh:
            return columns.assign(mesh_code=frame[code].astype(str).str.strip())
        lon, lat = find_column(frame, ["経度"]), find_column(frame, ["緯度"])
        if lon and lat:
            points = shapely.points(frame[[lon, lat]].to_numpy(float))
            frame = gpd.GeoDataFrame(geometry=points, crs="EPSG:6668", index=frame.index)
        if not isinstance(frame, gpd.GeoDataFrame):
            raise InputError("it has neither geometry nor mesh codes. Set `columns.mesh_code`.")
        if not (source.crs or frame.crs):
            raise InputError('it has no CRS. Set `crs`, as in crs = "EPSG:6677".')
        shapes = frame.geometry.set_crs(source.crs or frame.crs, allow_override=True)
        shapes = shapes.to_crs(self.grid.crs).force_2d().make_valid()
        if not np.isin(shapely.get_dimensions(shapes), schema.dimensions).all():
            raise InputError("its geometry is of the wrong kind. Check the file.")
        return gpd.GeoDataFrame(columns, geometry=shapes.rename("geometry"))
