import sys

from strengthfit.cli import main

sys.exit(main())
