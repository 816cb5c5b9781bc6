"""Alembic migrations, which `Database` runs when it first connects."""
