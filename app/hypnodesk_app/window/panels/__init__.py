"""The panels around the traces. Each shows what it is given, and signals what was asked of it."""
