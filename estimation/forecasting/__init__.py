"""Forecasts by sample enumeration. Start at `forecast.forecast`."""
