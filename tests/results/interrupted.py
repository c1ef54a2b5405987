"""Write a result over copies of a folder, with a fault at each file operation in turn.

`interrupted.py FOLDER FAULT STEPS` leaves FOLDER-0, FOLDER-1, ...; the last write meets no fault.
"""

import errno
import itertools
import os
import shutil
import signal
import sys

from by_hand import result

OPERATIONS = {"open", "os.mkdir", "os.rename", "os.link", "os.symlink", "os.remove", "os.rmdir"}
UNDISTURBED = 7


def strike(fault):
    if fault == "kill":
        os.kill(os.getpid(), signal.SIGKILL)
    elif fault == "interrupt":
        raise KeyboardInterrupt
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def write_with_fault(new, folder, fault, moment):
    seen = itertools.count()

    def watch(event, _):
        if event in OPERATIONS and next(seen) == moment:
            strike(fault)

    sys.addaudithook(watch)
    try:
        new.write(folder)
    finally:
        os._exit(UNDISTURBED if next(seen) <= moment else 0)


def main(folder, fault, steps):
    new = result(2.0, int(steps))
    for moment in itertools.count():
        copy = shutil.copytree(folder, f"{folder}-{moment}")
        if (child := os.fork()) == 0:
            write_with_fault(new, copy, fault, moment)
        if os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == UNDISTURBED:
            return


if __name__ == "__main__":
    main(*sys.argv[1:])
