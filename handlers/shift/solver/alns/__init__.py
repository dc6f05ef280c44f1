"""The adaptive large neighbourhood search. Its inner loop is compiled, and `campaign` drives that."""
