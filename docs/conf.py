"""How `make docs` builds the manual. Nothing is fetched, to build it or to read it."""

import sys
from importlib.metadata import version as installed_version
from pathlib import Path

from pygments.lexers import TextLexer
from sphinx.highlighting import lexers

DOCS = Path(__file__).resolve().parent
sys.path[:0] = [str(DOCS.parent), str(DOCS)]

project = "salmon-station"
release = installed_version("salmon-station")

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc", "generate"]

myst_heading_anchors = 3
highlight_language = "none"
# Shown as written. Drawing a Mermaid diagram would take a script from the network.
lexers.update(csv=TextLexer(), mermaid=TextLexer())
# Curled quotes and joined dashes would spoil options such as --site.
smartquotes = False

# In a docstring, `name` is code.
default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "signature"
autodoc_preserve_defaults = True
autodoc_inherit_docstrings = False
numpydoc_show_class_members = False
python_maximum_signature_line_length = 80
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"salmon-station {release}"
html_show_copyright = False
html_copy_source = False
# Search fetches each page for an excerpt, which a browser refuses at a file:// address.
html_show_search_summary = False
