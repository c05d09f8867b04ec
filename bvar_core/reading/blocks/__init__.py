"""A sheet is a set of blocks, each with its own periods. This finds them, and brings their series together."""
