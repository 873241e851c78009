"""Tables, queries, migrations and sites, alike on SQLite and PostgreSQL.

Start with `tables.py`, then `database.py`.
"""
