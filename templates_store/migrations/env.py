"""Alembic runs this. `Database` hands it a connection that already holds the migration lock."""

from alembic import context

if __name__ != "templates_store.migrations.env":
    context.configure(connection=context.config.attributes["connection"], transactional_ddl=True)
    with context.begin_transaction():
        context.run_migrations()
