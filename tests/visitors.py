"""A respondent who fills in the real pages, through Django's test client or over HTTP."""

import http.client
import random
from dataclasses import dataclass, field
from html.parser import HTMLParser
from urllib.parse import urlencode, urljoin


@dataclass
class Page(HTMLParser):
    url: str
    status: int
    text: str
    hidden: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)
    filled: dict = field(default_factory=dict)

    def __post_init__(self):
        super().__init__()
        self.feed(self.text[self.text.find("<main") : self.text.find("</main>")])

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        name, value, kind = attributes.get("name"), attributes.get("value"), attributes.get("type")
        if tag == "select":
            self.select = name
        elif tag == "option" and value:
            self.options.setdefault(self.select, []).append(value)
        elif kind == "hidden":
            self.hidden[name] = value
        elif kind in ("radio", "checkbox"):
            self.options.setdefault(name, []).append(value)
            if "checked" in attributes:
                self.filled[name] = value
        elif tag == "input" and value:
            self.filled[name] = value

    @property
    def key(self):
        return self.url.split("?")[0].rstrip("/").rpartition("/")[2]

    @property
    def is_step(self):
        return "_stamp" in self.hidden


class Visitor:
    def __init__(self, send, seed=0):
        self.send, self.rng = send, random.Random(seed)

    def request(self, url, form=None):
        status, location, text = self.send(url, form)
        if location and location.startswith("/"):
            return self.request(urljoin(url, location))
        self.page = Page(location or url, status, text)
        return self.page

    def answer(self, page=None, **values):
        page = page or self.page
        return self.request(page.url, page.hidden | values)

    def start(self, url):
        self.request(url)
        return self.answer()

    def finish(self, until=None, **answers):
        """Gives these answers where they are asked for, and picks at random elsewhere."""
        while self.page.is_step and self.page.key != until:
            picks = {name: self.rng.choice(options) for name, options in self.page.options.items()}
            given = {name: value for name, value in answers.items() if f'name="{name}"' in self.page.text}
            assert self.answer(**(picks | given)).status in (200, 303), self.page.text
        return self.page

    @property
    def token(self):
        return self.page.url.split("/")[2]


def through(client, seed=0):
    def send(url, form):
        response = client.get(url) if form is None else client.post(url, form)
        return response.status_code, response.get("Location"), response.content.decode()

    return Visitor(send, seed)


def over_http(port, seed=0):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)

    def send(url, form):
        body = None if form is None else urlencode(form, doseq=True)
        try:
            connection.request(
                "GET" if form is None else "POST", url, body, {"Content-Type": "application/x-www-form-urlencoded"}
            )
            response = connection.getresponse()
            return response.status, response.getheader("Location"), response.read().decode()
        except Exception:
            connection.close()
            raise

    return Visitor(send, seed)
