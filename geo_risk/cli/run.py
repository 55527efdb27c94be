"""`geo-risk run` and `geo-risk demo`."""

from pathlib import Path
from typing import Annotated

import typer

from geo_risk.cli.console import console, working

app = typer.Typer()

Output = Annotated[Path, typer.Option("--output", "-o", help="The folder for the results.")]


@app.command()
def run(
    studies: Annotated[
        list[Path], typer.Argument(help="Study files; several get a subfolder each.")
    ],
    output: Output = Path("results"),
) -> None:
    """Run studies and write their maps."""
    from geo_risk import pipeline
    from geo_risk.outputs.terminal import print_summary

    for study in studies:
        folder = output / study.stem if len(studies) > 1 else output
        with working():
            results = pipeline.run(study)
            results.write(folder)
        print_summary(results.summary, console())
        console().print(f"Results are in {folder}")


@app.command()
def demo(output: Output = Path("results")) -> None:
    """Run the sample city, which is invented."""
    package = Path(__file__).parents[1]
    # An installed package holds the sample; a checkout has it beside the package.
    root = package if (package / "pipelines").is_dir() else package.parent
    run([root / "pipelines" / "sample_city.toml"], output)
