"""Exit 0 for a valid certificate, 1 for an invalid one and 2 for an unreadable one."""

import sys

from . import InvalidError, UnreadableError, check, load


def main(arguments: list[str]) -> int:
    if len(arguments) != 1:
        print("usage: python -m kernel FILE", file=sys.stderr)
        return 2
    try:
        print(f"valid: {check(load(arguments[0]))}")
    except InvalidError as error:
        print(f"invalid: {error}")
        return 1
    except UnreadableError as error:
        print(f"unreadable: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
