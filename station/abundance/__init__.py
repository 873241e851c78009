"""Post-season estimators."""
