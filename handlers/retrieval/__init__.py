"""Which cars to pull from storage for the workshop (Jaehn, Otto and Seifried)."""
