"""From the bytes of one file to its series: sources, a grid of cells, the period axis, names and numbers."""
