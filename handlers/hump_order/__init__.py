"""Advice on the order of the cut queue: section 6.2 of Bektas, Crainic and Morency, solved where they sampled."""
