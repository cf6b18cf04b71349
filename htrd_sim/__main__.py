"""`python -m htrd_sim` is the same as `htrd`."""

import sys

from htrd_sim._cli import main

if __name__ == "__main__":
    sys.exit(main())
