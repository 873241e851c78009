"""The one cache: a step's result, kept against its inputs and the version of the code."""
