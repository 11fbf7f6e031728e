import json
import os
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit
from urllib.request import urlopen


def outgoing_url(incoming_headers, url):
    prefix = unquote(incoming_headers.get("x-playwright-proxy", ""))
    trusted = os.environ.get("E2E") and urlsplit(prefix).hostname == "127.0.0.1"
    return prefix + url if trusted else url


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        with urlopen(outgoing_url(self.headers, "https://users.example.test/users/1")) as reply:
            name = json.load(reply)["name"]
        self.send_response(200)
        self.end_headers()
        self.wfile.write(f"Hello, {name}".encode())


server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
print(f"listening on http://127.0.0.1:{server.server_port}", flush=True)
server.serve_forever()
