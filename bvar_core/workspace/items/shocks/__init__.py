"""The named shocks of a workspace, and stored responses to shocks."""
