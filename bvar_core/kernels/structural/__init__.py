"""The sampler of a CVAR or TVSS whose structural shocks have sizes of their own."""
