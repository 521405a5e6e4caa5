"""The policy models and choice-set builders, as jobs."""
