"""`geo-risk building`."""

import typer

app = typer.Typer()
