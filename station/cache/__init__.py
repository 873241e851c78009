"""The one cache, which keeps a step's result against its inputs and the code's version.

Start with `steps.py`.
"""
