"""Times its own requests on one kept-alive connection, to the URL that its visitor names."""
import os
import sys
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import requests

COUNT = 200


def milliseconds_each(url, ca, proxies=None):
    with requests.Session() as session:
        # Reading the environment for each request is slow, so both contenders are spared it.
        session.trust_env = False
        session.verify = ca
        session.proxies = proxies or {}
        session.get(url)
        start = time.perf_counter()
        for _ in range(COUNT):
            assert session.get(url).json()["ok"]
        return (time.perf_counter() - start) * 1000 / COUNT


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = dict(parse_qsl(urlsplit(self.path).query))["url"]
        each = milliseconds_each(url, os.environ["REQUESTS_CA_BUNDLE"], {"https": os.environ["HTTPS_PROXY"]})
        self.send_response(200)
        self.end_headers()
        self.wfile.write(str(each).encode())

    def log_message(self, *_):
        pass


if __name__ == "__main__":
    HTTPServer(("127.0.0.1", int(sys.argv[1])), Handler).serve_forever()
