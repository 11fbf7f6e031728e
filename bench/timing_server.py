"""Times its own requests on one kept-alive connection. With `ca` they go direct, and otherwise as the environment says."""
import os
import sys
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import requests

COUNT = 200


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        query = dict(parse_qsl(urlsplit(self.path).query))
        with requests.Session() as session:
            # Reading the environment for each request is slow, so both sides are spared it.
            session.trust_env = False
            session.verify = query.get("ca", os.environ["REQUESTS_CA_BUNDLE"])
            session.proxies = {} if "ca" in query else {"https": os.environ["HTTPS_PROXY"]}
            session.get(query["url"])
            start = time.perf_counter()
            for _ in range(COUNT):
                assert session.get(query["url"]).json()["ok"]
            each = (time.perf_counter() - start) * 1000 / COUNT
        self.send_response(200)
        self.end_headers()
        self.wfile.write(str(each).encode())

    def log_message(self, *_):
        pass


HTTPServer(("127.0.0.1", int(sys.argv[1])), Handler).serve_forever()
