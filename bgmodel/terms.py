"""The words by which objects are described in tables, and searched for."""

COLOURS = (
    "black", "grey", "white", "red", "orange", "yellow", "green", "blue", "purple", "pink", "brown",
)  # fmt: skip
HEADINGS = ("left", "right", "up", "down")
UNKNOWN = "unknown"
LABELS = ("person", "vehicle", "cycle", "animal", UNKNOWN)
