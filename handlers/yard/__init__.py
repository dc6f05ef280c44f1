"""A yard's live state, and how each event changes it.

A handler first checks, then changes: it raises `Refused` or `TooEarly` only while the yard is untouched.
"""
