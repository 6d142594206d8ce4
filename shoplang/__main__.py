"""`python -m shoplang` is `shop`."""

from shoplang.cli import main

main()
