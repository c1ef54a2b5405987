"""`python -m fetic`."""

import sys

from fetic.cli import main

sys.exit(main())
