"""Tables, queries and migrations. Everything here runs on SQLite and PostgreSQL alike."""
