"""The `mcrig` command that pip installs, and `python -m mcrig`."""

import os
import shutil
import signal
import sys

from ._places import own_program, program_environment


def main() -> None:
    """Becomes the program, so that signals and the terminal reach it directly."""
    script = sys.argv[0]
    try:
        # MCRIG_PROGRAM and PATH may well lead back to this script.
        program = own_program()
        if not program or os.path.samefile(program, script):
            raise OSError("the program that belongs to this module is missing; install it again")
        # `mcrig init` prints commands that begin with this name.
        if script.endswith(".py"):
            script = program
        elif shutil.which("mcrig") == script:
            script = "mcrig"
        environment = program_environment(program)
        # Python ignores it, and the program would inherit that.
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
        os.execve(program, [script, *sys.argv[1:]], environment)
    except OSError as cause:
        sys.exit(f"mcrig: {cause}")


if __name__ == "__main__":
    main()
