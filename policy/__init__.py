"""Policy models that start from estimates, with no need for Django."""
