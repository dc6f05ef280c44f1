"""Which empty cars swap bookings (Bektas, Crainic and Morency)."""
