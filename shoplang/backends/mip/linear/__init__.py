"""Solving and writing integer linear models, whatever they stand for.

A model is a `Program` that some function builds from plain data. `process.minimise` builds and solves one in a child
process, `files.write_model` writes one as LP or MPS, and `script` turns the code that builds it into one file.
"""
