"""The dashboard: the app, the shell around the pages, the kit they are built from, and a folder for each page."""
