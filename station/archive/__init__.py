"""A season as a Frictionless Data Package: written by an export, restored by an import."""
