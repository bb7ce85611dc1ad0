"""The words by which objects are described in tables, and searched for."""

COLOURS = (
    "black", "grey", "white", "red", "orange", "yellow", "green", "blue", "purple", "pink", "brown",
)  # fmt: skip
HEADINGS = ("left", "right", "up", "down")
UNKNOWN = "unknown"
LABELS = ("person", "vehicle", "cycle", "animal", UNKNOWN)
# Why something in the masks may be set aside as no object, as it is stored and in words.
NUISANCES = {
    "weather": "insects or weather",
    "scenery": "restless scenery or light",
    "part": "parts or shadows of other objects",
}


def set_aside_text(counts: dict[str, int]) -> str:
    """Return, say, "212 set aside as insects or weather, 3 as restless scenery or light"."""
    parts = ", ".join(f"{count:,} as {NUISANCES[reason]}" for reason, count in counts.items())
    return parts.replace(" as ", " set aside as ", 1)
