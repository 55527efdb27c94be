"""`geo-risk map`."""

import typer

app = typer.Typer()
