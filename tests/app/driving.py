"""The page as a user drives it, by the words on its controls; and its server as any other program could ask it."""

import http.client
import json
import subprocess
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

EXAMPLES = Path(__file__).parents[2] / "examples"


class Server(NamedTuple):
    process: subprocess.Popen
    port: int
    token: str
    temporary: Path

    @property
    def address(self):
        return f"http://127.0.0.1:{self.port}/?token={self.token}"

    def ask(self, method, path, body=None, *, signed=True, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request(method, path, body, ({"Authorization": f"Bearer {self.token}"} if signed else {}) | headers)
        reply = connection.getresponse()
        reply.body = reply.read()
        connection.close()
        return reply

    def put(self, name, contents, **headers):
        return self.ask("PUT", f"/api/file?name={quote(name, '')}", contents, **headers)

    def call(self, name, /, **said):
        return json.loads(self.ask("POST", f"/api/{name}", json.dumps(said)).body)


class Tab:
    def __init__(self, page):
        self.page = page

    def settled(self):
        self.page.wait_for_selector("body[aria-busy=false]", state="attached")
        return self

    def drop(self, *files):
        self.page.get_by_label("Choose files").set_input_files(files)
        return self.settled()

    def press(self, *names):
        for name in names:
            self.page.get_by_role("button", name=name, exact=True).first.click()
            self.settled()

    def example(self, title):
        self.page.get_by_role("button", name=title).click()
        self.settled()

    def control(self, label):
        return self.page.get_by_label(label).filter(visible=True).first

    def type(self, label, text):
        self.control(label).fill(str(text))
        self.control(label).blur()
        self.settled()

    def choose(self, label, option):
        self.control(label).select_option(label=option)
        self.settled()

    def tick(self, label):
        self.control(label).check()
        self.settled()

    def text(self, selector):
        return self.page.inner_text(selector)

    def column(self, number):
        return self.page.locator(f"#rows tbody td:nth-child({number})").all_inner_texts()

    def part(self, column, file):
        return self.control(f"The part of {column} in {file}").locator("option:checked").inner_text()

    def download(self, title, folder):
        with self.page.expect_download() as waiting:
            self.page.get_by_role("button", name=title).click()
        waiting.value.save_as(path := folder / waiting.value.suggested_filename)
        return path
