"""The hourly model: it keeps the fish that were seen, and predicts only what nobody watched.

    looks -> detection and shares -> hours -> level -> departures -> days

docs/methods/hourly.md gives the equations and the trials.
"""
