"""`python -m moia_rs` is the `moia` command."""

from ._cli import main

if __name__ == "__main__":
    main()
