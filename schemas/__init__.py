"""Everything that crosses yardd's boundary: events, decisions, problems, plans and settings."""
