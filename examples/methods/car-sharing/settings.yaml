# An invented city, with as many workers as central Leeds had in Bonsall's study. Its sample is invented too.
title: Car sharing in an invented city
zones: zones.csv
sample: sample.csv
mean_journey_km: 8
scheme: {publicity: 1, list_length: 10, fuel_change: 0, fare_change: 0, reserved_parking: 0}
runs: 10
