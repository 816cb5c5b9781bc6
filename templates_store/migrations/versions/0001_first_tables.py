"""Speakers, grammars, directories and call results."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _owner(name: str, target: str, primary_key: bool = False) -> sa.Column[str]:
    kind = sa.Text() if target == "speakers.id" else sa.String(32)
    reference = sa.ForeignKey(target, ondelete="CASCADE")
    return sa.Column(name, kind, reference, nullable=False, primary_key=primary_key)


def upgrade() -> None:
    op.create_table(
        "speakers",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("revision", sa.String(32), nullable=False),
    )
    op.create_table(
        "takes",
        sa.Column("id", sa.String(32), primary_key=True),
        _owner("speaker", "speakers.id"),
        sa.Column("number", sa.Integer, nullable=False),
        sa.Column("text", sa.Text, nullable=False),
        sa.Column("embedded", sa.Boolean, nullable=False),
        sa.Column("digest", sa.String(64), nullable=False),
        sa.Column("seconds", sa.Double, nullable=False),
        sa.Column("pcm", sa.LargeBinary, nullable=False),
        sa.UniqueConstraint("speaker", "digest", name="one_of_each_take"),
    )
    op.create_table(
        "spoken_words",
        sa.Column("id", sa.String(32), primary_key=True),
        _owner("take", "takes.id"),
        sa.Column("position", sa.Integer, nullable=False),
        sa.Column("text", sa.Text, nullable=False),
        sa.Column("start_seconds", sa.Double),
        sa.Column("end_seconds", sa.Double),
    )
    op.create_index("ix_spoken_words_take", "spoken_words", ["take"])
    op.create_table(
        "patterns",
        _owner("spoken_word", "spoken_words.id", primary_key=True),
        sa.Column("made_by", sa.Text, nullable=False),
        sa.Column("vectors", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "documents",
        sa.Column("kind", sa.String(16), primary_key=True),
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("revision", sa.String(32), nullable=False),
        sa.Column("charset", sa.Text),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "call_notes",
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("call", sa.Text, nullable=False, index=True),
        sa.Column("kind", sa.String(16), nullable=False),
        sa.Column("written_at", sa.Double, nullable=False),
        sa.Column("expires_at", sa.Double, nullable=False, index=True),
        sa.Column("json", sa.Text, nullable=False),
    )
