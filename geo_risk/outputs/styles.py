"""QGIS styles."""

import numpy as np
from lxml import etree

from geo_risk.layers import Graduated, Layer
from geo_risk.text import Language, Text

_NO_DATA = Text("No data", "データなし")
_RAMP = ("255,245,235", "253,208,162", "253,141,60", "217,72,1", "127,39,4")


def qml(layer: Layer, language: Language) -> str | None:
    view = layer.spec.view
    if not isinstance(view, Graduated):
        return None
    values = layer.frame[view.column].dropna().to_numpy()
    quantiles = np.quantile(values, [0.2, 0.4, 0.6, 0.8]) if len(values) else [0]
    limits = [-1, *sorted({float(f"{limit:.1g}") for limit in quantiles}), 1e300]
    colours = _RAMP if view.worse == "high" else _RAMP[::-1]
    name = f'"{view.column}"'
    classes = [
        (f"{name} >= {low} AND {name} < {high}", f"{max(low, 0):g} +", colour)
        for low, high, colour in zip(limits, limits[1:], colours, strict=False)
    ]
    classes.append((f"{name} IS NULL", _NO_DATA.in_(language), "170,170,170"))

    root = etree.Element("qgis", version="3.22.0", styleCategories="Symbology")
    renderer = etree.SubElement(root, "renderer-v2", type="RuleRenderer")
    rules, symbols = etree.SubElement(renderer, "rules"), etree.SubElement(renderer, "symbols")
    kind, drawn, key = {"line": ("line", "SimpleLine", "line_color")}.get(
        layer.spec.shape, ("fill", "SimpleFill", "color")
    )
    for i, (test, label, colour) in enumerate(classes):
        etree.SubElement(rules, "rule", filter=test, label=label, symbol=str(i))
        symbol = etree.SubElement(symbols, "symbol", type=kind, name=str(i))
        etree.SubElement(
            etree.SubElement(symbol, "layer", {"class": drawn}), "prop", k=key, v=colour
        )
    return str(etree.tostring(root, encoding="unicode"))
