"""`geo-risk check` and `geo-risk init`."""

import typer

app = typer.Typer()
