"""What the menus and shortcuts do."""

from ui.widgets.commands.editing import Commands
from ui.widgets.commands.files import FileCommands, dropped_path

__all__ = ["Commands", "FileCommands", "dropped_path"]
