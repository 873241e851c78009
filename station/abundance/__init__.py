"""Post-season estimators: composition, mark-recapture, surveys and tag-based production.

Each family has a module of typed functions, imported only when one of them is wanted.
"""

from station.abundance.catalogue import list_methods, run_method, template
from station.abundance.inputs import ImpossibleInput

__all__ = ["ImpossibleInput", "list_methods", "run_method", "template"]
