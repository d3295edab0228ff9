"""The start screen: the welcome, and the lab's worklist."""
