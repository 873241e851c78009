"""The hourly model: it keeps the fish that were seen, and predicts only what nobody watched.

    samples -> detection and shares -> hours -> level -> departures -> days

Start with `model.py`. docs/methods/hourly.md gives the equations and the trials.
"""
