"""What a forked child does first: it lets go of the files that its parent has open in any database.

A lock on a file lasts until every copy of its descriptor is closed. A child that kept its copies would keep its parent
and every other writer out for as long as it lived. It opens the database anew when it first uses it.
"""

import os
import stat
import sys

from . import _native

# The file that marks a database's directory. Its other files are at most this many levels below it.
_LABEL = "ELKG"
_LEVELS = 2


def _path_of(descriptor: int) -> str:
    if sys.platform == "darwin":
        import fcntl

        return os.fsdecode(fcntl.fcntl(descriptor, fcntl.F_GETPATH, bytes(1024)).rstrip(b"\0"))
    return os.readlink(f"/proc/self/fd/{descriptor}")


def _is_of_a_database(descriptor: int) -> bool:
    # The library's files are all closed on exec, unlike a standard output that goes to a log beside them.
    if not stat.S_ISREG(os.fstat(descriptor).st_mode) or os.get_inheritable(descriptor):
        return False
    folder, name = os.path.split(_path_of(descriptor))
    if name not in ("db", "conf", "lock") and not name.startswith(("lease-", "writer-", "waiting-")):
        return False
    for _ in range(_LEVELS):
        # A database that is being created has only the draft of its label.
        if any(os.path.isfile(os.path.join(folder, label)) for label in (_LABEL, f"{_LABEL}.new")):
            return True
        folder = os.path.dirname(folder)
    return False


def _in_child() -> None:
    _native.after_fork()
    try:
        descriptors = [int(name) for name in os.listdir("/dev/fd")]
    except OSError:
        return
    for descriptor in descriptors:
        try:
            if _is_of_a_database(descriptor):
                # The number stays taken, so that nothing of the parent's can ever reach another file through it.
                with open(os.devnull, "rb") as nothing:
                    os.dup2(nothing.fileno(), descriptor, inheritable=False)
        except OSError:
            # The listing had a descriptor of its own, which is closed by now.
            continue


def watch() -> None:
    if sys.platform != "win32":
        os.register_at_fork(after_in_child=_in_child)
