"""Experimental design, with no need for Django: `search.design(file)` and `matrices.evaluate(file, matrix)`."""
