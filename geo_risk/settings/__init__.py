"""The tables of a study file, one module for each stage."""
