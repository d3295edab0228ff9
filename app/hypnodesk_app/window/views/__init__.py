"""The drawn views: traces and the night overview."""
