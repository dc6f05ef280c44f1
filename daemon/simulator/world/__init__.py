"""A yard that obeys decisions. It knows only the public messages, and keeps its own truth."""
