"""A yard's own files and standard messages, as events."""
