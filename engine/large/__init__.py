"""The large model: Whisper's encoder and our head, which together are one more metric."""
