"""Charts, drawn on the server by Matplotlib as SVG for pages and reports."""
