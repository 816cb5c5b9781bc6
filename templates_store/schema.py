"""The tables. A change here needs a migration in `migrations/versions`.

Ids and revisions are random tokens, so servers never have to agree on a counter, and a name that
is deleted and made again can never be mistaken for the cached one.
"""

from secrets import token_hex

from sqlalchemy import (
    Boolean,
    Column,
    Double,
    ForeignKey,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
    Text,
    UniqueConstraint,
)

metadata = MetaData()


def new_token() -> str:
    return token_hex(16)


speakers = Table(
    "speakers",
    metadata,
    Column("id", Text, primary_key=True),
    Column("revision", String(32), nullable=False),
)

# The record: everything else about a speaker can be made again from these two tables.
takes = Table(
    "takes",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("speaker", ForeignKey("speakers.id", ondelete="CASCADE"), nullable=False),
    Column("number", Integer, nullable=False),  # the order of enrolment
    Column("text", Text, nullable=False),
    Column("embedded", Boolean, nullable=False),
    Column("digest", String(64), nullable=False),
    Column("seconds", Double, nullable=False),
    Column("pcm", LargeBinary, nullable=False),  # 16 bits, little-endian, 8 kHz
    UniqueConstraint("speaker", "digest", name="one_of_each_take"),
)
spoken_words = Table(
    "spoken_words",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("take", ForeignKey("takes.id", ondelete="CASCADE"), nullable=False, index=True),
    Column("position", Integer, nullable=False),
    Column("text", Text, nullable=False),
    # Null where the word is the whole take, which each model trims for itself.
    Column("start_seconds", Double),
    Column("end_seconds", Double),
)

patterns = Table(
    "patterns",
    metadata,
    Column("spoken_word", ForeignKey("spoken_words.id", ondelete="CASCADE"), primary_key=True),
    Column("made_by", Text, nullable=False),  # the identity of the model and analysis
    Column("vectors", LargeBinary, nullable=False),
)

documents = Table(
    "documents",
    metadata,
    Column("kind", String(16), primary_key=True),
    Column("name", Text, primary_key=True),
    Column("revision", String(32), nullable=False),
    Column("charset", Text),
    Column("content", LargeBinary, nullable=False),  # as uploaded
    Column("kept_columns", Text),  # of a directory, with commas between them
)

call_notes = Table(
    "call_notes",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("call", Text, nullable=False, index=True),
    Column("kind", String(16), nullable=False),
    Column("written_at", Double, nullable=False),
    Column("expires_at", Double, nullable=False, index=True),
    Column("json", Text, nullable=False),
)
