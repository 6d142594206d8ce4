"""Core: the small model in whole ticks that back ends see."""
