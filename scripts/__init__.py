"""Maintenance scripts. Run each from the project's root as ``python -m scripts.NAME``."""
