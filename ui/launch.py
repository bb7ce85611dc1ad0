"""The `bgmodel-gui` command."""

import signal
import sys
from pathlib import Path

import click

from bgmodel.parallel import keep_freed_memory, start_with_one_blas_thread
from bgmodel.version import __version__
from ui.console import messages_shown, take_messages
from ui.startup import show_window, start_qt


def main() -> None:
    start_with_one_blas_thread()
    keep_freed_memory()
    with messages_shown():
        # On Windows, click would take a name such as cam[1].mp4 for a pattern.
        launch.main(prog_name="bgmodel-gui", windows_expand_args=False)


@click.command(
    "bgmodel-gui",
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="\b\nExamples:\n  bgmodel-gui street.mp4\n  bgmodel-gui --demo",
)
@click.argument(
    "input_path", metavar="[INPUT]", required=False, type=click.Path(readable=False, path_type=str)
)
@click.option("--demo", is_flag=True, help="Generate a scene, and separate it.")
@click.version_option(__version__, prog_name="bgmodel-gui", message="%(prog)s %(version)s")
def launch(input_path: str | None, demo: bool) -> None:
    """Split fixed-camera video into background and foreground, in a window.

    INPUT is a video, a TIFF stack, a saved review or model, a folder of images, recordings or
    results, or a camera's address.
    """
    if demo and input_path:
        raise click.UsageError("give either INPUT or --demo, not both")
    app = start_qt()

    from PySide6.QtCore import QTimer

    from bgmodel.sources.live.address import looks_like_address

    window = show_window()
    window.closed.connect(app.exit)
    # Before any work starts. A signal is only noted, since `exit` is lost until the loop runs.
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: signals.append(number))
    # Python handles signals only while it runs, which an idle event loop never lets it do.
    heartbeat = QTimer(app, interval=200)
    heartbeat.timeout.connect(lambda: app.exit(128 + signals[0]) if signals else None)
    heartbeat.start()

    if demo:
        window.session.open_demo()
    elif input_path and looks_like_address(input_path):
        window.opening.camera_dialog.open_with(input_path)
    elif input_path:
        window.opening.open(Path(input_path))

    status = app.exec()
    window.close_now(keep_draft=window.session.unsaved)  # after a signal, nobody can be asked
    take_messages()  # the libraries' remarks are not worth a box after the window has gone
    sys.exit(status)
