"""The largest inputs accepted. Each is far above real use and is checked before any big read."""

MAX_RECORDING_BYTES = 2**40
MAX_RECORD_BYTES = 2**28
MAX_DURATION_SECONDS = 14 * 24 * 3600
MAX_SIGNALS = 2048
MAX_SAMPLING_FREQUENCY = 200_000
MAX_ANNOTATIONS = 500_000
MAX_SCORING_BYTES = 64 * 2**20
MAX_XML_DEPTH = 64
