"""`[water]` and `[retrofit]`."""

from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from geo_risk.models.pipes import RATE_MODELS, RateModel, power_curve
from geo_risk.settings.base import Section, setting

Factor = Annotated[float, Field(ge=0)]


class Curve(Section):
    table = "water.coefficients.curve"

    coefficient: float = setting(..., "c in c (v - v0)^k breaks per km", "係数", ge=0)
    exponent: float = setting(..., "k", "指数", gt=0)
    threshold_cm_s: float = setting(0.0, "v0", "しきい値", ge=0)


class Coefficients(Section):
    table = "water.coefficients"

    material: dict[str, Factor] = setting({}, "Factors to override or add", "管種の係数")
    ground_class: dict[
        Literal["modified_mountain", "modified_hill", "valley", "alluvial", "good"], Factor
    ] = setting({}, "Factors to override", "地形の係数")
    soil: dict[Literal["hard", "intermediate", "soft"], Factor] = setting(
        {}, "Factors to override", "地盤種別の係数"
    )
    liquefaction: dict[Literal["none", "medium", "significant"], Factor] = setting(
        {}, "Factors to override", "液状化の係数"
    )
    diameter_limits_mm: tuple[Factor, ...] | None = setting(
        None, "Where each diameter band above the first begins", "口径区分の境界"
    )
    diameter: tuple[Factor, ...] | None = setting(None, "A factor for each band", "口径の係数")
    curve: Curve | None = setting(None, "Replaces the model's curve of PGV", "標準被害率曲線")


class Water(Section):
    table = "water"

    model: Literal["maruyama", "isoyama", "fuchida", "hazus", "ala"] = setting(
        "maruyama", "The model of breaks per km", "管路被害率の予測式"
    )
    coefficients: Coefficients = setting(Coefficients(), "Your own factors", "独自の係数")
    repair_cost_per_break: float = setting(
        10e6, "Cost of one repair (Fuchida's price)", "1か所あたりの修理費（Fuchidaの単価）", ge=0
    )
    neighbourhood_m: float = setting(
        1000.0,
        "Radius over which breaks per km are taken for Kawakami's outage formula",
        "断水率（川上式）に用いる被害率を平均する半径",
        ge=0,
        le=10_000,
    )

    @property
    def rate_model(self) -> RateModel:
        """The chosen model with the user's coefficients laid over it."""
        base, own = RATE_MODELS[self.model], self.coefficients
        limits = own.diameter_limits_mm
        ground: dict[str, Any] = {
            name: {**getattr(base, name), **getattr(own, name)}
            for name in ("ground_class", "soil", "liquefaction")
        }
        return replace(
            base,
            curve=power_curve(**own.curve.model_dump()) if own.curve else base.curve,
            material={**base.material, **own.material},
            diameter_limits_mm=base.diameter_limits_mm if limits is None else limits,
            diameter=own.diameter or base.diameter,
            borrowed=base.borrowed - set(own.material),
            **ground,
        )

    @model_validator(mode="after")
    def _whole_tables(self) -> Self:
        model = self.rate_model
        if len(model.diameter) != len(model.diameter_limits_mm) + 1:
            raise ValueError("coefficients.diameter needs one factor more than there are limits")
        if any(low >= high for low, high in pairwise(model.diameter_limits_mm)):
            raise ValueError("coefficients.diameter_limits_mm must rise")
        for name, classes in (("ground_class", 5), ("soil", 3), ("liquefaction", 3)):
            if 0 < len(getattr(model, name)) < classes:
                raise ValueError(
                    f"{self.model} has no {name} factors, so give all {classes} in coefficients"
                )
        return self


class Retrofit(Section):
    table = "retrofit"

    budget: float = setting(..., "The most that may be spent", "予算", ge=0)
