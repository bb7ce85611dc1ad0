"""A comparison as a table, a plot of error against time, and a sheet with its backgrounds."""

import math
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from PIL import Image, ImageDraw, ImageFont

from bgmodel.comparison.experiment import Comparison, Trial
from bgmodel.comparison.methods import VARIANTS
from bgmodel.exports import COMPARISON_NAMES
from bgmodel.exports.folder import writing_to
from bgmodel.exports.table import write_csv
from bgmodel.files import replacing
from bgmodel.imaging import Size

COLUMNS = "method", "blocks", "rank", "iterations", "seconds", "parallel_seconds", "rmse"
# They can be told apart with any kind of colour vision, on a light or a dark ground.
_COLOURS = dict(
    zip(VARIANTS, ("#56b4e9", "#0072b2", "#009e73", "#e69f00", "#d55e00", "#cc79a7"), strict=True)
)
_TILE, _GAP, _TEXT, _SMOOTHING = 220, 12, 14, 3  # pixels, and how many times finer a plot is drawn


class Inks(NamedTuple):
    ground: str = "white"
    grid: str = "#dddddd"
    text: str = "black"


def table_row(trial: Trial) -> list[str]:
    counts = trial.method.blocks, trial.fit.rank, trial.fit.iterations
    measures = trial.seconds, trial.parallel_seconds, trial.rmse
    return [trial.method.name, *map(str, counts), *(f"{each:.3f}" for each in measures)]


def write_comparison(folder: Path, comparison: Comparison) -> None:
    table, sheet = (folder / name for name in COMPARISON_NAMES)
    rows = [
        [*table_row(each), len(comparison.frames), *comparison.frames.shape[:0:-1]]
        for each in comparison.trials
    ]
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with replacing(table) as table_draft, replacing(sheet) as sheet_draft:
            write_csv(table_draft, (*COLUMNS, "frames", "width", "height"), rows)
            draw_sheet(comparison).save(sheet_draft, "PNG")


def draw_sheet(comparison: Comparison) -> Image.Image:
    """The busiest frame, APG's background and the plot, above a row for each number of blocks."""
    column, (_, height, width) = comparison.busiest, comparison.frames.shape
    scale = _TILE / max(width, height)
    tile = max(1, round(width * scale)), max(1, round(height * scale))
    across, down, top = _TILE + _GAP, tile[1] + 3 * _TEXT + _GAP, 3 * _TEXT
    (apg,), *rows = (list(own) for _, own in groupby(comparison.trials, lambda t: t.method.blocks))
    first = max(2 * down, 360)
    sheet = Image.new(
        "RGB", (_GAP + len(VARIANTS) * across, top + first + len(rows) * down), "white"
    )
    draw, font = ImageDraw.Draw(sheet), ImageFont.load_default(_TEXT)
    title = ", ".join(filter(None, (comparison.subject, comparison.shrunk))).replace("×", " x ")
    draw.text(
        (_GAP, _GAP), " ".join(title.encode(errors="replace").decode().split()), "black", font
    )

    def place(trial: Trial | None, x: int, y: int) -> None:
        sheet.paste(Image.fromarray(comparison.picture(column, trial)).resize(tile), (_GAP + x, y))
        text = f"Original frame\nat {comparison.times[column]:.2f} s"
        if trial:
            text = f"{trial.title}\n{trial.parallel_seconds:.2f} s, RMSE {trial.rmse:.2f}"
        draw.text((_GAP + x, y + tile[1] + 3), text, "black", font)

    place(None, 0, top)
    place(apg, 0, top + down)
    sheet.paste(
        draw_plot(comparison, (5 * across - _GAP, first - _GAP), _TEXT, Inks()),
        (across + 2 * _GAP, top),
    )
    for line, trials in enumerate(rows):
        for number, trial in enumerate(trials):
            place(trial, number * across, top + first + line * down)
    return sheet


def draw_plot(
    comparison: Comparison, size: Size, text: float, inks: Inks, chosen: Trial | None = None
) -> Image.Image:
    """Error against parallel time, both on log scales, with letters of `text` pixels."""
    (width, height), em = (side * _SMOOTHING for side in size), text * _SMOOTHING
    plot = Image.new("RGB", (width, height), inks.ground)
    draw, font = ImageDraw.Draw(plot), ImageFont.load_default(em)
    (apg, *trials), stroke = comparison.trials, round(em / 8)
    left, top, right, bottom = 3 * em, 2 * em, width - 9 * em, height - 3 * em
    times = _Axis.over([each.parallel_seconds for each in comparison.trials], left, right)
    errors = _Axis.over([each.rmse for each in trials] or [1], bottom, top)
    for tick in times.ticks():
        draw.line([times(tick), top, times(tick), bottom], inks.grid, _SMOOTHING)
        draw.text((times(tick), bottom + em / 3), f"{tick:g}", inks.text, font, "ma")
    for tick in errors.ticks():
        draw.line([left, errors(tick), right, errors(tick)], inks.grid, _SMOOTHING)
        draw.text((left - em / 3, errors(tick)), f"{tick:g}", inks.text, font, "rm")
    draw.text((em / 3, em / 3), "RMSE against APG, in grey levels", inks.text, font)
    caption = "Parallel time, in seconds. The numbers are those of the blocks."
    draw.text((left, height - em / 4), caption, inks.text, font, "ld")
    draw.line([x := times(apg.parallel_seconds), top, x, bottom], inks.text, stroke)
    draw.text((x - em / 3, top + em / 3), "APG", inks.text, font, "ra")

    small, numbered = ImageFont.load_default(0.8 * em), list[tuple[float, float]]()

    def dot(x: float, y: float, colour: str, radius: float = 0.3) -> None:
        draw.circle((x, y), radius * em, colour)

    for number, name in enumerate(dict.fromkeys(each.method.name for each in trials)):
        own, colour = [each for each in trials if each.method.name == name], _COLOURS[name]
        points = [(times(each.parallel_seconds), errors(each.rmse)) for each in own]
        draw.line(points, colour, stroke)
        for trial, (x, y) in zip(own, points, strict=True):
            dot(x, y, inks.text, 0.55 if trial is chosen else 0)
            dot(x, y, colour)
            if all(math.dist((x, y), other) > 1.5 * em for other in numbered):
                numbered.append((x, y))
                draw.text(
                    (x + em / 2, y - em / 3), str(trial.method.blocks), inks.text, small, "ls"
                )
        dot(right + em, y := top + (1.5 * number + 0.5) * em, colour)
        draw.text((right + 1.7 * em, y), name, inks.text, font, "lm")
    return plot.reduce(_SMOOTHING)


class _Axis(NamedTuple):
    """A log scale from the power of ten `low` at pixel `start` to `high` at pixel `end`."""

    low: float
    high: float
    start: float
    end: float

    @classmethod
    def over(cls, values: list[float], start: float, end: float) -> "_Axis":
        powers = [math.log10(max(each, 1e-3)) for each in values]
        return cls(min(powers) - 0.2, max(powers) + 0.2, start, end)

    def __call__(self, value: float) -> float:
        share = (math.log10(max(value, 1e-3)) - self.low) / (self.high - self.low)
        return self.start + share * (self.end - self.start)

    def ticks(self) -> list[float]:
        steps = (1, 2, 5) if self.high - self.low < 3 else (1,)
        ticks = (step * 10.0**power for power in range(-3, 6) for step in steps)
        return [tick for tick in ticks if self.low <= math.log10(tick) <= self.high]
