"""The regions and counting lines, and the buttons that draw them."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QSizePolicy, QWidget

from bgmodel.settings import Region
from bgmodel.text import counted
from ui.state.shapes import Shape
from ui.state.workspace import Workspace
from ui.widgets.common.actions import Actions
from ui.widgets.common.parts import column, focus_by_keyboard, label, named, row, tool_button


class ShapeList(QWidget):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__()
        self._editor, self._search = workspace.shapes, workspace.search
        self.list = focus_by_keyboard(named(QListWidget(), "Regions and lines"))
        self.list.currentRowChanged.connect(self._select)
        self.list.itemChanged.connect(self._rename, Qt.ConnectionType.QueuedConnection)
        self.counts = label(wrap=True)
        self._hint = label(role="muted", wrap=True)
        tools = [actions.draw[tool] for tool in ("include", "ignore", "line")]
        buttons = [tool_button(action, "boxed") for action in (*tools, actions.delete_shape)]
        for button in buttons:
            button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setLayout(column(row(*buttons, spacing=4), self.list, self.counts, self._hint))
        self._editor.changed.connect(self._follow)
        self._search.changed.connect(self._show_counts)
        self._follow()
        self._show_counts()

    def _select(self, index: int) -> None:
        self._editor.escape()
        self._editor.select(index if index >= 0 else None)

    def _rename(self, item: QListWidgetItem) -> None:
        self._editor.rename(self.list.row(item), item.text())

    def _show_counts(self) -> None:
        counts, more = self._search.summary.counts, "" if self._search.complete else " so far"
        self.counts.setVisible(bool(counts))
        self.counts.setText(
            "\n".join(
                f"{name}: {', '.join(f'{n} {way}' for way, n in ways.items())}{more}"
                for name, ways in counts.items()
            )
        )

    def _follow(self) -> None:
        editor, shapes = self._editor, self._editor.shapes
        with QSignalBlocker(self.list):
            if [*map(_name, shapes)] != [
                self.list.item(i).text() for i in range(self.list.count())
            ]:
                self.list.clear()
                for shape in shapes:
                    item = QListWidgetItem(_name(shape), self.list)
                    if not isinstance(shape, Region):
                        item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
                self.list.setFixedHeight(min(len(shapes), 4) * self.list.sizeHintForRow(0) + 6)
            self.list.setCurrentRow(-1 if editor.selected is None else editor.selected)
        self.list.setVisible(bool(shapes))
        if editor.drawing:
            how = "Drag it out in the picture" + (
                "" if editor.drawing == "line" else ", or click its corners"
            )
            hint = f"{how}. Enter puts one in the middle."
        elif editor.selected is not None:
            is_line = not isinstance(shapes[editor.selected], Region)
            more = (
                "Double-click its name to change it."
                if is_line
                else "Right-click removes a corner."
            )
            hint = (
                f"Drag it or its handles. The arrow keys move it, and with Shift resize it. {more}"
            )
        else:
            hint = "Click one to edit it." if shapes else "The whole frame is used."
        self._hint.setText(hint)


def _name(shape: Shape) -> str:
    if not isinstance(shape, Region):
        return shape.name
    return f"{shape.mode.capitalize()}, {counted(len(shape.points), 'corner')}"
