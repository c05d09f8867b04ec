"""Speed, memory and forecast quality, measured beside the peers. See docs/speed.md."""
