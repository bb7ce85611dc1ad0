"""A hub that has the `models`, each a list of file names, and opens no connection."""

import json
from fnmatch import fnmatch
from types import SimpleNamespace

cache, models, online, requests = None, {}, True, []


def snapshot_download(name, *, allow_patterns, local_files_only=False):
    folder = cache / name
    if local_files_only:
        if not folder.is_dir():
            raise FileNotFoundError("not in the cache")
        return str(folder)
    _ask(name)
    folder.mkdir(parents=True, exist_ok=True)
    for file in models[name]:
        if any(fnmatch(file, pattern) for pattern in allow_patterns):
            (folder / file).write_text(json.dumps({}))
    return str(folder)


def hf_hub_url(name, file):
    return name


def get_hf_file_metadata(url):
    _ask(url)
    return SimpleNamespace(size=167_000_000)


def _ask(name):
    requests.append(name)
    if not online:
        raise ConnectionError("no route to the hub\nand much more")
    if name not in models:
        raise LookupError("404: no such model")
