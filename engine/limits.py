"""Limits on input. Each is set above what users really bring, and a server can change it."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Limits:
    max_audio_seconds: float = 3600
    max_sample_rate: int = 192_000
    max_channels: int = 8
    max_n_best: int = 100
    max_length: int = 200  # digits, letters or words asked for in one answer
    max_grammar_bytes: int = 8 * 2**20
    max_grammar_depth: int = 64  # of brackets, elements and rule references
    max_grammar_arcs: int = 500_000  # once rules and repeats are expanded
    max_directory_bytes: int = 64 * 2**20
    max_directory_entries: int = 500_000
    max_take_seconds: float = 60
    max_takes: int = 10_000  # for one speaker


DEFAULT_LIMITS = Limits()
