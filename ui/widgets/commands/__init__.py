"""What the menus and shortcuts do."""

from ui.widgets.commands.editing import Commands
from ui.widgets.commands.files import FileCommands
from ui.widgets.commands.opening import OpeningCommands, dropped_path

__all__ = ["Commands", "FileCommands", "OpeningCommands", "dropped_path"]
