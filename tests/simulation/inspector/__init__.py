"""The inspector checks yardd after every step, and shares no code with it.

It reads only JSON: the events that yardd applied, the decisions that it published, and its public view of the yard.
`told` and `bookings` keep what the events and swaps have said, and `shown` looks things up in a view. Each other module
holds rules, which yield a `Breach` for whatever they find. Begin with `inspection.Inspector`.
"""
