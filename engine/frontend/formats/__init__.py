"""From files and streams, however they were saved, to 8 kHz mono samples."""
