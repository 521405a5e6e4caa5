"""The study file and the logic of an interview, with no need for Django."""
