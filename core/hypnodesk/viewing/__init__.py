"""What a viewer needs of a recording: montages, filtered pages and measurements."""
