"""What a file's name suggests about its content."""

from pathlib import Path


def _suffixes(names: str) -> frozenset[str]:
    return frozenset(f".{name}" for name in names.split())


TIFF_SUFFIXES = _suffixes("tif tiff btf tf8")
PICTURE_SUFFIXES = TIFF_SUFFIXES | _suffixes(
    "avif bmp dib gif j2k jfif jp2 jpe jpeg jpg pbm pfm pgm png pnm ppm tga webp"
)
VIDEO_SUFFIXES = _suffixes(
    "264 265 3g2 3gp asf avc avi dav divx dv f4v flv h264 h265 hevc ivf m1v m2t m2ts m2v m4v "
    "mjpeg mjpg mkv mov mp4 mpe mpeg mpg mts mxf nut ogv qt rm rmvb tod ts vob webm wmv wtv y4m"
)
# Not worth a look inside. Stacks and animations are opened when named, but not looked for.
NEVER_VIDEO_SUFFIXES = PICTURE_SUFFIXES | _suffixes(
    "7z aac csv db flac gz heic htm html idx ini json log m3u m3u8 m4a md mp3 npz opus pdf rar sdp "
    "srt tar thm toml txt vtt wav wma xml zip"
)

# Where systems and file servers keep deleted files, snapshots and previews.
SYSTEM_FOLDERS = {
    "$recycle.bin", "recycler", "system volume information", "lost+found", "__macosx",
    "@eadir", "#recycle", "#snapshot", "@recycle", "@recently-snapshot",
}  # fmt: skip


def is_hidden(path: Path) -> bool:
    """Also true of the `._name` files that macOS leaves beside every file on a foreign disk."""
    return path.name.startswith(".")
