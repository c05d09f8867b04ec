"""Keeping results and taking them away: in the workspace, as reports, and as files for another Fanlight."""
