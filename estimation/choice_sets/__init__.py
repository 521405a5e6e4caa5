"""The alternatives that an observed traveller could have taken: `routes` and `departures`."""
