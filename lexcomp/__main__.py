"""`python -m lexcomp` is `lexzip`."""

import sys

from lexcomp.cli import main

sys.exit(main())
