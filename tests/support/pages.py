"""Reads an HTML page the way a browser would."""

from html.parser import HTMLParser

# Text that would break out of an attribute, a title or a template if it were not escaped.
MARKUP = "\"'></title><script>alert(1)</script> &amp; {{ 7 * 7 }}"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = [], [], []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.texts.append(data.strip())
