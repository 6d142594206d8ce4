"""The shop as a linear model: one function for each rule, over the plain tables of `data`.

Exported scripts are made of this code, so it imports nothing from the project but itself and `linear.program`.
"""
