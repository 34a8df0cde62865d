"""The boxes of the block diagram, a file each."""
