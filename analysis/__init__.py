"""Fits, forecasts and everything else that is worked out from a study."""
