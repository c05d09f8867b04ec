"""Where in a grid the periods, the names and the numbers are."""
