"""Plots that belong to one topic of the course, a module for each."""
