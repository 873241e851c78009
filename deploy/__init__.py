"""Trials of a running service. Run each from the repository root: python -m deploy.NAME"""
