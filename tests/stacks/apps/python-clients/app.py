"""Serves clients as tests/stacks/matrix.ts describes."""
import asyncio
import http.client
import os
import urllib.request
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import aiohttp
import httpx
import requests
import urllib3

CALLS = {
    "get": lambda: ("GET", "/items?page=2", {}, None),
    "post": lambda: ("POST", "/orders", {"Content-Type": "application/json"}, b'{"qty":2}'),
    "upload": lambda: ("POST", "/files", {}, (letter * 65536 for letter in (b"a", b"b", b"c"))),
}


def by_requests(method, url, headers, body):
    response = requests.request(method, url, headers=headers, data=body)
    return response.status_code, response.content


def by_httpx(method, url, headers, body):
    response = httpx.request(method, url, headers=headers, content=body, follow_redirects=True, timeout=None)
    return response.status_code, response.content


def by_urllib(method, url, headers, body):
    response = urllib.request.urlopen(urllib.request.Request(url, body, headers, method=method))
    return response.status, response.read()


def by_urllib3(method, url, headers, body):
    retries = urllib3.Retry(connect=0, read=0, other=0, redirect=1)
    options = {"body": body, "chunked": not isinstance(body, bytes)} if body else {}
    # Debian's urllib3 would not read SSL_CERT_FILE, which has the real server's certificate.
    trust = {"ca_certs": os.environ["SSL_CERT_FILE"]} if "//127.0.0.1" in url else {}
    response = urllib3.PoolManager(retries=retries, **trust).request(method, url, headers=headers, **options)
    return response.status, response.data


def by_aiohttp(method, url, headers, body):
    async def parts():
        for part in body:
            yield part

    async def send():
        data = body if body is None or isinstance(body, bytes) else parts()
        async with aiohttp.ClientSession() as session, session.request(method, url, headers=headers, data=data) as response:
            return response.status, await response.read()

    return asyncio.run(send())


def by_http_client(method, url, headers, body):
    scheme, host, path, query, _ = urlsplit(url)
    connection = (http.client.HTTPSConnection if scheme == "https" else http.client.HTTPConnection)(host)
    connection.request(method, f"{path}?{query}".rstrip("?"), body, headers)
    response = connection.getresponse()
    return response.status, response.read()


CLIENTS = {
    "requests": by_requests,
    "httpx": by_httpx,
    "urllib": by_urllib,
    "urllib3": by_urllib3,
    "aiohttp": by_aiohttp,
    "http.client": by_http_client,
}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        query = dict(parse_qsl(urlsplit(self.path).query))
        send = CLIENTS[query["client"]]
        method, path, headers, body = CALLS[query["call"]]()
        try:
            answer = b"gave %d %s" % send(method, query["origin"] + path, headers, body)
        except Exception as error:
            answer = f"raised {error!r}".encode()
        self.send_response(200)
        self.end_headers()
        self.wfile.write(answer)


HTTPServer(("127.0.0.1", int(os.environ["PORT"])), Handler).serve_forever()
