"""`python app.py`, which takes the options of `fanlight serve`, or `gunicorn app:server`."""

import sys

if __name__ == "__main__":
    from bvar_core.cli import main

    main(["serve", *sys.argv[1:]])
else:
    from bvar_core.ui.factory import create_app

    server = create_app().server
