"""How each setting is named and explained in the window."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Field:
    title: str
    tip: str
    unit: str = ""
    step: float = 1
    unset: str = ""  # what stands for None


FIELDS = {
    "sensitivity": Field(
        "Sensitivity", "Higher finds fainter objects, and also more noise.", step=0.05
    ),
    "min_size": Field(
        "Smallest object",
        "Anything that covers less of the frame than this is dropped from the mask.",
        " %",
        0.001,
    ),
    "keep_shadows": Field("Keep shadows", "Count the shadows that things cast as foreground."),
    "start": Field("From", "Where the export begins, in seconds or as 1:30 or 0:01:30."),
    "end": Field(
        "To", "Where the export stops, in seconds or as 1:30 or 0:01:30.", unset="The end"
    ),
    "parked_after": Field(
        "Parked after", "Whatever stays still for longer than this becomes background."
    ),
    "background": Field(
        "Picture",
        "A picture of the empty scene, for a spot that is never empty in the footage.",
        unset="Choose…",
    ),
    "empty": Field(
        "Empty at",
        "In place of a picture, a time at which the scene is empty.",
        unset="Not given",
    ),
    "camera": Field(
        "Camera",
        "Auto finds out whether the camera moves. If it is wrong, choose Fixed or Moving.",
    ),
    "recorded": Field(
        "Recorded at",
        "When the first frame was taken, such as 2026-03-01 22:00. "
        "Exported events then have a date and a time of day.",
        unset="From the file",
    ),
    "count_interval": Field("Count every", "The length of each interval in exported counts."),
    "show_tracks": Field(
        "Show tracks", "Draw each object's box and number on exported overlays and clips."
    ),
    "keep_all": Field("Keep all", "Set nothing aside as insects, weather or restless scenery."),
    "min_event": Field("Shortest event", "Briefer movement is not an event."),
    "event_gap": Field("Join within", "Events closer together than this become one."),
    "clip_padding": Field(
        "Clip padding", "How much an exported clip shows before and after its event."
    ),
    "combine": Field(
        "DFC variant",
        "The footage is divided into blocks that are solved apart. This is how their answers are "
        "put together: by projecting them on one block (Proj), on a random mixture of all (RP), "
        "by crossing rows with columns (Nys), or not at all (Partition).",
    ),
    "ensemble": Field(
        "Ensemble", "Put the blocks together in several ways, and average. Usually more accurate."
    ),
    "solver": Field(
        "Base solver",
        "The method that splits each block into background and outliers: accelerated proximal "
        "gradient (APG), or inexact augmented Lagrange multipliers (IALM).",
    ),
    "blocks": Field(
        "Blocks", "More blocks keep more cores busy, but each sees less of the picture."
    ),
    "working_size": Field(
        "Working size",
        "The longest side at which the work is done. Larger finds smaller objects, and is slower. "
        "Results always have the input's size. Automatic is 640, and up to 960 for large pictures.",
        " px",
        32,
        unset="Automatic",
    ),
    "workers": Field(
        "Workers",
        "How many processes share the work. It changes the speed, never the result. "
        "0 stands for one per core.",
        unset="One per core",
    ),
    "seed": Field("Seed", "Fixes every random choice: the same seed gives the same masks."),
    "frame_rate": Field(
        "Frame rate",
        "The speed of an input with no timing of its own, such as a folder of images. "
        "Videos keep their own.",
        " fps",
    ),
    "channel": Field(
        "Channel", "Which channel of TIFF files is read. 0 combines them all.", unset="All"
    ),
    "z_slice": Field(
        "Z slice",
        "Which depth is read, of TIFF files with both time and depth.",
        unset="Not chosen",
    ),
    "method": Field(
        "Method",
        "Plain is the paper's method as it stands: every frame is a column, the background is L, "
        "and the mask is where S stands out. Auto is quicker and more accurate.",
    ),
}
CHOICE_NAMES = {
    "auto": "Auto",
    "fixed": "Fixed",
    "moving": "Moving",
    "plain": "Plain",
    "proj": "DFC-Proj",
    "rp": "DFC-RP",
    "nys": "DFC-Nys",
    "partition": "Partition",
    "apg": "APG",
    "ialm": "Inexact ALM",
}
