"""`python -m bvar_core` is the `fanlight` command."""

from bvar_core.cli import main

if __name__ == "__main__":
    main()
