"""Asking for a camera's address, and for the folder of its events."""

import os
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QPushButton, QWidget

from bgmodel.errors import InputError
from bgmodel.sources.live.address import Address
from bgmodel.text import printable
from ui.preferences import Preferences
from ui.state.destinations import folder_beside
from ui.widgets.common.dialogs import choose_folder
from ui.widgets.common.parts import STRETCH, column, label, named, row, set_role


class CameraDialog(QDialog):
    chosen = Signal(object, object)  # the address, and the folder

    def __init__(self, preferences: Preferences, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Open camera")
        self._preferences = preferences
        example = "rtsp://admin@192.168.1.20/stream1, or 0 for a local camera"
        self.address = named(QLineEdit(placeholderText=example), "Address")
        self.address.setMinimumWidth(self.fontMetrics().horizontalAdvance(example) + 24)
        self.password = named(QLineEdit(echoMode=QLineEdit.EchoMode.Password), "Password")
        self.password.setPlaceholderText("Never stored")
        self.folder = named(
            QLineEdit(placeholderText="A folder named after the camera"), "Record to"
        )
        browse = QPushButton("Choose…", autoDefault=False)
        self.status = label(role="warning", wrap=True)
        close, self.start = (
            QPushButton("Close", autoDefault=False),
            QPushButton("Watch", default=True),
        )
        set_role(self.start, "primary")
        form = QFormLayout()
        form.addRow(label("Address"), self.address)
        form.addRow(label("Password"), self.password)
        form.addRow(label("Record to"), row(self.folder, browse))
        self.setLayout(
            column(
                form,
                self.status,
                row(STRETCH, close, self.start),
                spacing=10,
                margins=(18, 16, 18, 16),
            )
        )
        self.address.setText("".join(preferences.names("camera")))
        browse.clicked.connect(
            lambda: choose_folder(
                self,
                "Folder for the events",
                folder_beside(None),
                lambda path: self.folder.setText(printable(path)),
            )
        )
        close.clicked.connect(self.reject)
        self.start.clicked.connect(self._watch)

    def open_with(self, address: str) -> None:
        self.address.setText(address)
        self._hide_password()
        self.open()

    def _hide_password(self) -> Address | None:
        """Move a password from the address into its own field."""
        try:
            address = Address.parse(self.address.text(), self.password.text())
        except InputError as error:
            self.status.setText(f"{str(error)[0].upper()}{str(error)[1:]}.")
            return None
        self.status.clear()
        if address.to_remember:
            self.address.setText(address.to_remember)
            self.password.setText(address.password)
        return address

    def _watch(self) -> None:
        if address := self._hide_password():
            name = address.folder_name
            typed = os.path.expanduser(self.folder.text().strip())  # noqa: PTH111 (never raises)
            self._preferences.remember_names("camera", [address.to_remember])
            self.address.setText(address.to_remember)
            self.password.clear()
            self.accept()
            self.chosen.emit(
                address, Path(typed or folder_beside(None) / f"{name}-watch").absolute()
            )
