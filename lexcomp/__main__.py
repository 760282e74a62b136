"""`python -m lexcomp` is `lexzip`."""

from lexcomp.cli import run

run()
