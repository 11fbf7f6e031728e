"""An unmodified server. /?url=… fetches that URL, by the client that the query names."""
import os
import ssl
import sys
import urllib.request
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import requests
import urllib3

session = requests.Session()
# Loading the roots is slow, so it is done once.
opener = urllib.request.build_opener(urllib.request.HTTPSHandler(context=ssl.create_default_context()))

CLIENTS = {
    "requests": lambda url, body: session.request("POST" if body else "GET", url, data=body).content,
    "urllib": lambda url, body: opener.open(url, body).read(),
    "urllib3": lambda url, body: urllib3.PoolManager().request("GET", url, retries=False).data,
    "pinned": lambda url, body: urllib.request.urlopen(url, context=ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)).read(),
}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        query = dict(parse_qsl(urlsplit(self.path).query))
        body = self.rfile.read(int(self.headers.get("content-length", 0))) or None
        try:
            answer = CLIENTS[query.get("client", "requests")](query["url"], body)
        except Exception as error:
            answer = f"failed: {type(error).__name__}".encode()
        self.send_response(200)
        self.end_headers()
        self.wfile.write(answer)

    do_POST = do_GET


if "PIDS" in os.environ:
    with open(os.environ["PIDS"], "a") as pids:
        print(os.getpid(), file=pids)
ThreadingHTTPServer(("127.0.0.1", int(sys.argv[1])), Handler).serve_forever()
