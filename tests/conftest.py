import os

# No test leaves a compiler running behind it. The test command compiles the kernels beforehand.
os.environ.setdefault("SHOPLANG_COMPILE", "wait")
