"""The report's colours. No meaning rests on them, since reports are faxed and photocopied."""

INK, MUTED, ACCENT, WARNING = "#1b2733", "#566370", "#0b5d8f", "#a33a00"
RULE, SHADE, CAUTION_SHADE, NO_SIGNAL = "#d5dbe1", "#f0f3f6", "#fdf5e6", "#c9ced4"
REM = "#c8500a"
SEVERITY = {"normal": "#1c7a4b", "mild": "#8a6d00", "moderate": "#b85400", "severe": "#b3261e"}
