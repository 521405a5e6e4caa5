"""Microsimulation of an organised car-sharing scheme, after Bonsall. Start at `simulation.car_sharing`."""
