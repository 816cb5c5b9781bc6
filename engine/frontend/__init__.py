"""From bytes of audio to analysed frames."""
