"""The command line. Its imports wait until `main` can catch a Ctrl-C that comes during them."""

import sys


def main(argv: list[str] | None = None) -> int:
    """Run one command and return its exit status."""
    try:
        from fetic.cli.commands import dispatch
    except KeyboardInterrupt as error:
        from fetic.jobs import faults

        return faults.marked(faults.report_unconnected(error))
    return dispatch(sys.argv[1:] if argv is None else argv)
