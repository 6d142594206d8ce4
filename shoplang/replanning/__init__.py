"""Planning again, with the past as a fact.

What is left to plan is an ordinary shop, the remainder. So every back end replans without knowing that it does, and
the checker and the simulation need no rules for the past.
"""
