"""Experimental design, with no need for Django."""
