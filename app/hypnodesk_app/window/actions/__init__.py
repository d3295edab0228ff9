"""What the menus and keys do to an open study."""
