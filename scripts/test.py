"""Set up, then run the linters, the type checker and the tests. Arguments go to pytest."""

import subprocess
import sys

from environment import PROGRAMS, ROOT, prepare
from system_packages import provide_browser, provide_qt_libraries, provide_rtsp_server

CHECKS = [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"]]


def main(arguments: list[str]) -> int:
    prepare("dev")
    provide_qt_libraries(PROGRAMS)
    provide_rtsp_server()
    provide_browser()
    failed = []
    for program, *rest in [*CHECKS, ["pytest", "-n", "2", *arguments]]:
        if subprocess.call([PROGRAMS / program, *rest], cwd=ROOT):
            failed.append(program)
    print(f"Failed: {', '.join(failed)}" if failed else "All checks passed.")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
