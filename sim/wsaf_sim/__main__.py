"""Starts the `wsaf` command."""

import signal
import sys


def main() -> int:
    try:
        from . import cli  # slow enough to be interrupted
    except KeyboardInterrupt:
        print("wsaf: interrupted; no output was written", file=sys.stderr)
        return 128 + signal.SIGINT
    return cli.main()


if __name__ == "__main__":
    sys.exit(main())
