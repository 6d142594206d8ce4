"""`shop test`: every model on every back end, with its plans checked, its `expect` met and the answers in agreement."""
