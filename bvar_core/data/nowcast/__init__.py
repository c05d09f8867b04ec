"""The joint law of the quarters that are still open, from the months so far. docs/nowcasts.md gives the method."""
