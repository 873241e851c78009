"""Alembic migrations, run by `station.store.schema`."""
