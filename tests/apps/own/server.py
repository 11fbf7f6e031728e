"""An unmodified server. /?url=… fetches that URL, by the client that the query names."""
import http.client
import os
import socket
import ssl
import sys
import urllib.request
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import requests

session = requests.Session()
# Loading the roots is slow, so it is done once.
opener = urllib.request.build_opener(urllib.request.HTTPSHandler(context=ssl.create_default_context()))


def by_http_client(url):
    connection = (http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection)(url.netloc)
    connection.request("GET", url.path)
    return connection.getresponse().read()


def by_socket(url):
    with socket.create_connection((url.hostname, url.port)) as connection:
        connection.sendall(b"GET / HTTP/1.0\r\n\r\n")
        return connection.makefile("rb").read()


CLIENTS = {
    "requests": lambda url, body: session.request("POST" if body else "GET", url, data=body).content,
    "urllib": lambda url, body: opener.open(url, body).read(),
    "http.client": lambda url, body: by_http_client(urlsplit(url)),
    "socket": lambda url, body: by_socket(urlsplit(url)),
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
