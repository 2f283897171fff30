"""``python -m gaussym``."""

import sys
import traceback

from gaussym.cli import main

if __name__ == "__main__":
    # Under runpy, a profiler or a debugger the process belongs to a host, which must not be forked.
    callers = [frame.f_code.co_name for frame, _ in traceback.walk_stack(sys._getframe().f_back)]
    sys.exit(main(None if callers == ["_run_code", "_run_module_as_main"] else sys.argv[1:]))
