"""The firecrest command, which hands over to the launcher in this package."""
import os
import signal
import sys


def main() -> None:
    # Python ignores these two, and the program would inherit that.
    for number in signal.SIGPIPE, signal.SIGXFSZ:
        signal.signal(number, signal.SIG_DFL)
    launcher = os.path.join(os.path.dirname(__file__), "bin", "firecrest")
    os.execv(launcher, [launcher, *sys.argv[1:]])


if __name__ == "__main__":
    main()
