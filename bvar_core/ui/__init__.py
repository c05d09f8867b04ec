"""The Dash app: its factory, shell and shared components."""
