"""What the CVAR and the TVSS share when they are sampled in structural form."""
