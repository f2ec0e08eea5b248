import sys

from . import run_process

sys.exit(run_process())
