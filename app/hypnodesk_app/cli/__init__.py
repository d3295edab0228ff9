"""The `hypnodesk` command."""

from hypnodesk_app.cli.dispatch import main

__all__ = ["main"]
