"""Reading a written page without a browser."""

import json
from html.parser import HTMLParser

HOSTILE = "</script><img src=x onerror=alert(1)> & {{7*7}} 100% $_#^~"


class Page(HTMLParser):
    """Its visible `text`, its `tags`, and each plot's figure by its title."""

    def __init__(self, path):
        super().__init__()
        self.text, self.tags, self.figures = "", [], {}
        self._inside, self._title = None, None
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self._inside = dict(attributes).get("type", tag)

    def handle_endtag(self, tag):
        self._inside = None

    def handle_data(self, data):
        if self._inside == "application/json":
            self.figures[self._title] = json.loads(data)
        elif self._inside not in ("script", "style"):
            self.text += data
            if self._inside == "figcaption":
                self._title = data


def report_of(home):
    return home / "reports" / "spx.html"


def one_line(text):
    return " ".join(text.split())
