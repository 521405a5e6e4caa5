"""Rehearsing a study on simulated respondents, with no need for Django."""
