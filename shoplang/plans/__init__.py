"""Plans: what `solve` gives, and their files."""
