"""Which cars of a plant serve which request (Lübbecke and Zimmermann)."""
