"""Formatting for the analysts' pages."""

from django import template

from estimation import grids

register = template.Library()
for _formatter in (grids.significant, grids.decimals, grids.percent, grids.between):
    register.filter(_formatter)
