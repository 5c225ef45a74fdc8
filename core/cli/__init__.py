"""The `edgeplace` command."""

import os
from collections.abc import Sequence

from core.cli import commands, streams
from core.cli.flags import parse
from core.cli.interrupts import Watch
from core.errors import InputError, NoPlanError

BAD_INPUT = 2
NO_PLAN = 3
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    streams.use_utf8()
    watch = Watch()
    try:
        options = parse(argv)
        commands.BY_NAME[options.command](options, watch)
        status = 0
    except (InputError, NoPlanError) as error:
        streams.notice(f"edgeplace: {error}")
        status = NO_PLAN if isinstance(error, NoPlanError) else BAD_INPUT
    except MemoryError:
        streams.notice("edgeplace: There is not enough memory. Use fewer stations (--where) or fewer --cores.")
        status = BAD_INPUT
    except KeyboardInterrupt:
        streams.notice("edgeplace: Stopped before there was a result to keep.")
        status = INTERRUPTED
    if watch.is_working:  # Reading and compiling cannot be stopped, and Python would crash if it shut down under them.
        os._exit(INTERRUPTED)
    return INTERRUPTED if watch.stop.is_set() else status
