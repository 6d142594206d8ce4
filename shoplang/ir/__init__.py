"""The intermediate representation: a model in the plant's own terms, with its source spans."""
