"""Scores against labels, a pixel's history, and the basis images with their weights."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPixmap
from PySide6.QtWidgets import QLabel, QPushButton, QWidget

from bgmodel.review.inspection import OUTCOME_COLOURS, Component
from bgmodel.text import counted, format_time
from ui.state.pictures import Layer, to_image
from ui.state.workspace import Workspace
from ui.widgets.common.parts import column, focus_by_keyboard, holder, label, named, row
from ui.widgets.common.theme import colours

_BASIS_SIZE = QSize(112, 72)


class Traces(QWidget):
    """Series over time, on one scale. The first is drawn in the accent, and over the second."""

    def __init__(self, name: str, series: Sequence[Sequence[float]] = ()) -> None:
        super().__init__()
        self.series = series
        self.setAccessibleName(name)

    def paintEvent(self, event: QPaintEvent) -> None:
        plot, theme = QRectF(self.rect()).adjusted(0, 0, -1, -1), colours()
        values = [value for each in self.series for value in each]
        with QPainter(self) as painter:
            painter.setPen(theme.line)
            painter.setBrush(QColor(theme.field))
            painter.drawRect(plot)
            if not values:
                return
            low, high, plot = min(values), max(values), plot.adjusted(3, 3, -3, -3)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for each, colour in reversed(
                list(zip(self.series, (theme.accent, theme.event), strict=False))
            ):
                shares = [
                    (value - low) / (high - low) if high - low > 1e-3 else 0.5 for value in each
                ]
                step = plot.width() / max(1, len(each) - 1)
                painter.setPen(QPen(QColor(colour), 1.25))
                painter.drawPolyline(
                    [
                        QPointF(plot.left() + n * step, plot.bottom() - s * plot.height())
                        for n, s in enumerate(shares)
                    ]
                )


class InspectionView(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._session, self._inspector = workspace.session, workspace.inspector
        self.score_button = focus_by_keyboard(QPushButton("Score all labelled frames"))
        self.score_button.clicked.connect(self._inspector.score)
        self.scores = label(wrap=True)
        legend = [label(f"■ {name}") for name in OUTCOME_COLOURS]
        for text, colour in zip(legend, OUTCOME_COLOURS.values(), strict=True):
            text.setStyleSheet(f"color: {QColor(*colour).darker(115).name()}")
        self._labels = holder(
            column(
                label("Labels (key 5 shows them)", "heading"),
                row(*legend),
                self.score_button,
                self.scores,
                7,
                spacing=4,
            )
        )
        self.history = Traces("The pixel's history")
        self.history.setFixedHeight(90)
        self.caption = label(role="muted", wrap=True)
        self.basis = column(spacing=4)
        self._components: list[Component] = []
        self.setLayout(
            column(
                self._labels, label("A pixel over time", "heading"), self.history, self.caption, 7,
                label("Basis images and their weights", "heading"), self.basis, spacing=3,
            )
        )  # fmt: skip
        for signal in self._inspector.changed, self._session.footage_changed:
            signal.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        footage, scores, history = (
            self._session.footage,
            self._inspector.scores,
            self._inspector.history,
        )
        self._labels.setVisible(bool(footage and footage.labels))
        self.scores.setVisible(scores is not None)
        if scores:
            names = {"f_measure": "F-measure", "precision": "precision", "recall": "recall"}
            figures = {name: scores.metrics()[key] for key, name in names.items()}
            text = ", ".join(
                f"{name} {value:.3f}" for name, value in figures.items() if value is not None
            )
            self.scores.setText(
                f"{text or 'Nothing to find'}, over {counted(scores.frames, 'frame')}"
            )
        self.history.series = (history.seen, history.background) if history else ()
        self.history.setVisible(self._inspector.pixel is not None)
        self.history.update()
        if history:
            start, end = (format_time(history.times[n], decimals=1, short=True) for n in (0, -1))
            levels = history.seen + history.background
            self.caption.setText(
                f"Its grey level (blue) and its background's (orange), from {start} to {end}."
                f" They span {min(levels):.0f} to {max(levels):.0f}."
            )
        else:
            self.caption.setText(
                "Reading…" if self._inspector.pixel else "Click a place in any pane."
            )
        if self._inspector.components is not self._components:
            self._show_basis(self._inspector.components)

    def _show_basis(self, components: list[Component]) -> None:
        self._components = components
        while (item := self.basis.takeAt(0)) and (widget := item.widget()):
            widget.deleteLater()
        for number, (picture, weights) in enumerate(components, 1):
            image = to_image(Layer(picture), QSize()).scaled(
                _BASIS_SIZE,
                Qt.AspectRatioMode.KeepAspectRatio,
                Qt.TransformationMode.SmoothTransformation,
            )
            shown = named(QLabel(), f"Basis image {number}")
            shown.setPixmap(QPixmap.fromImage(image))
            line = row(shown)
            line.addWidget(Traces(f"Weights of basis image {number} over time", [weights]), 1)
            self.basis.addWidget(holder(line))
