"""The order of the stages. No other module knows them all."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from geo_risk.assumptions import Assumptions
from geo_risk.city import lay_out
from geo_risk.errors import Faults
from geo_risk.evacuation import EvacuationStage, assess_buildings
from geo_risk.figures import known_total
from geo_risk.fire import FireStage
from geo_risk.handoff import Shaking, Upgrade
from geo_risk.hazard import annual_hazard, classify_ground, describe_shaking, shake
from geo_risk.inputs import Reader
from geo_risk.layers import Findings
from geo_risk.progress import step
from geo_risk.record import Record
from geo_risk.results import Results
from geo_risk.study import Study, load_study
from geo_risk.water import WaterStage


def run(
    study: str | Path | Mapping[str, Any],
    *,
    inputs: Mapping[str, pd.DataFrame | None] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Results:
    """Run a study, given as a TOML file or as a dict of the same shape. Nothing is written.

    `inputs` puts tables in place of paths, as in `{"pipes": frame}`. `settings` is laid over the
    study, as in `{"fire": {"hydrants": "dry"}}`. In both, None takes an entry away.

    Raises `InputError`, with every fault found, if the study or its files cannot be used.
    """
    site = Site(load_study(study, inputs, settings))
    chain = Chain(site)
    hazards = {name: chain.assess(name) for name in site.shaking}
    return Results(chain.record(hazards, chain.plan()))


class Site:
    """A study read and checked, with its ground and hazards on its cells."""

    def __init__(self, study: Study) -> None:
        self.study, self.log = study, Assumptions()
        reader = Reader(study, self.log)
        with step("Laying out the city"):
            city = lay_out(reader.tables(), study.mesh.grid, study.buildings, self.log)
        box, faults = city.cells.box, Faults()
        with step("Reading the ground"):
            surfaces: dict[str, Any] = {
                kind: reader.surface(kind, box) for kind in ("ground", "liquefaction")
            }
            self.city = replace(city, tables=replace(city.tables, **surfaces))
            self.ground = classify_ground(self.city, self.log)

        self.shaking: dict[str, Shaking] = {}
        curves = {}
        self.hazard_logs = {hazard.name: Assumptions(hazard.name) for hazard in study.hazard}
        for hazard in study.hazard:
            with faults.caught(), step(f"Reading hazard {hazard.name}"):
                read, log = reader.hazard(hazard, box), self.hazard_logs[hazard.name]
                self.shaking[hazard.name] = shake(read, hazard, city.cells, self.ground, log)
                if read.curves:
                    curves[hazard.name] = read.curves
        faults.raise_any()
        self.year = annual_hazard(study.hazard, self.shaking, curves, city.cells, self.ground)
        self.checksums = reader.checksums

    @property
    def skipped(self) -> dict[str, str]:
        """The stages that cannot run, and what each lacks."""
        city, study = self.city, self.study
        fire = FireStage.lacks(city, study)
        lacks = {
            "water": WaterStage.lacks(city, study),
            "fire": fire,
            "evacuation": EvacuationStage.lacks(city, study, fire_runs=fire is None),
        }
        if study.retrofit:
            lacks["retrofit"] = WaterStage.plan_lacks(city, study)
        if study.cisterns:
            lacks["cisterns"] = FireStage.plan_lacks(city, study, self.year)
        return {stage: what for stage, what in lacks.items() if what}


class Chain:
    """The stages, with all the work done that no hazard changes."""

    def __init__(self, site: Site) -> None:
        self.site = site
        city, ground, study, log = site.city, site.ground, site.study, site.log
        self.fire: FireStage | None = None
        self.cisterns: Upgrade | None = None
        self.evacuation: EvacuationStage | None = None
        with step("Preparing pipes"):
            self.water = WaterStage(city, ground, study, log)
        if "fire" not in site.skipped:
            with step("Preparing buildings"):
                self.fire = FireStage(city, ground, study, log)
            if study.fire.hydrants == "modelled":
                self.water.note_hydrants(log)
        if "evacuation" not in site.skipped:
            with step("Preparing routes"):
                self.evacuation = EvacuationStage(city, study, log)

    def assess(self, hazard: str) -> tuple[Findings, Assumptions]:
        """One earthquake through every stage."""
        shaking, log = self.site.shaking[hazard], Assumptions(hazard)
        found = describe_shaking(shaking, self.site.city, log)
        with step(f"{hazard}: water"):
            water, outage = self.water.assess(shaking, log)
            found.extend(water)
        ignitions = None
        if self.fire:
            with step(f"{hazard}: fire"):
                fire, ignitions = self.fire.assess(shaking, outage, log)
                found.extend(fire)
        if self.evacuation:
            with step(f"{hazard}: evacuation"):
                found.extend(self.evacuation.assess(ignitions, log))
        return found, log

    def plan(self) -> tuple[Findings, Assumptions]:
        """What belongs to no one earthquake."""
        found, log = Findings(), Assumptions()
        site = self.site
        if self.fire and site.study.cisterns and "cisterns" not in site.skipped:
            with step("Planning cisterns"):
                cisterns, self.cisterns = self.fire.plan(site.year, self.water.outage, log)
                found.extend(cisterns)
        if site.city.buildings:
            with step("Everyday risk of buildings"):
                found.extend(assess_buildings(site.city, site.study, log))
        return found, log

    def record(
        self,
        hazards: Mapping[str, tuple[Findings, Assumptions]],
        planning: tuple[Findings, Assumptions],
    ) -> Record:
        site, cells = self.site, self.site.city.cells
        logs = [site.log, planning[1]]
        for name, (_, log) in hazards.items():
            logs += [site.hazard_logs[name], log]
        return Record(
            study=site.study,
            checksums=site.checksums,
            overview={
                "cell_size_m": cells.grid.size_m,
                "cells": int(cells.inside.sum()),
                "population": known_total(site.city.people[cells.inside]),
                "skipped": site.skipped,
            },
            hazards={name: found for name, (found, _) in hazards.items()},
            planning=planning[0],
            assumptions=[entry for log in logs for entry in log],
            context={
                name: frame
                for name in ("boundary", "roads", "shelters", "sources")
                if (frame := getattr(site.city.tables, name)) is not None
            },
        )
