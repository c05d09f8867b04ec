"""A chart is described once, then drawn for the screen or for print."""
