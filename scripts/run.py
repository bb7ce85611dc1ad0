"""Set up, then run: `run.py gui [ARGUMENTS]` opens the window; anything else goes to `bgmodel`."""

import os
import subprocess
import sys

from environment import PROGRAMS, prepare


def main(arguments: list[str]) -> None:
    prepare()
    if arguments[:1] == ["gui"]:
        command = [str(PROGRAMS / "bgmodel-gui"), *arguments[1:]]
    else:
        command = [str(PROGRAMS / "bgmodel"), *arguments]
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    os.execv(command[0], command)  # so that signals and the exit status are the program's own


if __name__ == "__main__":
    main(sys.argv[1:])
