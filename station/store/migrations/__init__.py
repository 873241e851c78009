"""Alembic migrations, run by `station.store.schema`. Start with `env.py`."""
