"""All that depends on the operating system. `system` is the module for this one."""

import sys

if sys.platform == "win32":
    from . import windows as system
else:
    from . import posix as system

from . import keeper
from .processes import (
    FAMILY,
    detach_until_orphaned,
    end_own_tree,
    is_running,
    kill_tree,
    new_token,
    pause_until_end,
    stopped_descendants,
)
from .signals import cleanup_on_termination, interrupts_put_off, likely_cause, signal_name
