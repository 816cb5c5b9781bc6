"""A live call, its turns and its keys, with no I/O."""
