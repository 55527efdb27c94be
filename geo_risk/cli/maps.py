"""`geo-risk map`."""

from pathlib import Path
from typing import Annotated

import typer

from geo_risk.cli.console import console

app = typer.Typer()


@app.command("map")
def map_layer(
    results: Annotated[Path, typer.Argument(help="A folder of results, or one GeoPackage in it.")],
    layer: Annotated[str, typer.Argument(help="The layer, such as fire_loss.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="A .png, .pdf or .svg file. By default LAYER.png."),
    ] = None,
    hazard: Annotated[str | None, typer.Option(help="By default the study's first.")] = None,
    column: Annotated[str | None, typer.Option(help="Colour by another column.")] = None,
    title: Annotated[str | None, typer.Option(help="In place of the layer's title.")] = None,
    language: Annotated[str | None, typer.Option(help="en or ja, if not the study's.")] = None,
    dpi: Annotated[int, typer.Option(help="Dots per inch.")] = 300,
) -> None:
    """Draw one layer of a run as an A4 map for print."""
    from geo_risk.outputs.printed import check_destination, draw_map, save_map
    from geo_risk.outputs.sheet import Choice, sheet_from_files

    output = output or Path(f"{layer}.png")
    check_destination(output, dpi)
    sheet = sheet_from_files(results, Choice(layer, hazard, column, title, language))
    save_map(draw_map(sheet), output, dpi)
    console().print(f"The map is in {output}")
