"""Study files for the tests."""

from tests.needs import ROOT

CONGESTION = (ROOT / "examples/studies/congestion-charge.yaml").read_text(encoding="utf-8")
CONGESTION = CONGESTION.replace("      rows: 48\n", "      rows: 48\n      effort: 0.02\n")
COMMUTER = {
    "consent": "yes", "mode": "motorcycle", "arrival": "8:15 am", "trip_minutes": "30", "trip_cost": "20", "days": "5",
    "age": "35", "vehicles": "2",
}  # fmt: skip

SMALL = """\
format: 1
name: small
title: A small study
pages:
  - questions:
      - {name: drives, type: yes_no, text: "Do you drive?", simulate: {"yes": 9, "no": 1}}
    screen_out_if: not drives
  - name: trip
    questions:
      - {name: minutes, type: number, text: "How long?", unit: min, min: 10, max: 90}
      - {name: nickname, type: text, text: "What do you call it?", required: false}
  - experiment: route
  - questions:
      - {name: happy, type: scale, text: "How happy are you with {nickname}?"}
experiments:
  route:
    attributes:
      time: {levels: [0.6, 1, 1.4], pivot: level * minutes, unit: min}
      cost: {levels: [1, 3, 5], unit: $}
    alternatives:
      car: {utility: asc_car}
      bus: {utility: asc_bus}
      train: {}
    utility: b_time * time + b_cost * cost
    nests: {transit: [bus, train]}
    parameters:
      asc_car: {prior: 0.3}
      asc_bus: {prior: -0.2}
      b_time: {prior: -0.05, distribution: normal}
      b_time_sd: {prior: 0.03}
      b_cost: {prior: -0.4}
      lambda_transit: {prior: 0.6}
    draws: {count: 100}
    derived: {value_of_time: 60 * b_time / b_cost}
    design: {method: random, rows: 12, blocks: 2, typical: [{minutes: 40}]}
models:
  mnl: {kind: MNL}
  nl: {kind: NL}
  mxnl: {kind: MXNL}
"""
DRIVER = {"drives": "yes", "minutes": "40"}
