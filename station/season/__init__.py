"""A stored season: loading its observations for the pipeline, and what only the store can tell."""
