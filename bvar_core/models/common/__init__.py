"""What the models share: their interface, the Minnesota prior, and the running of chains."""
