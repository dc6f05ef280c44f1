"""How to sort a cut by destination on the fewest tracks (Dörpinghaus and Schrader)."""
