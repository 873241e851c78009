"""A season as a Frictionless Data Package: written by an export, unpacked for an import."""
