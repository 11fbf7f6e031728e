"""An API that verifies bearer tokens with PyJWT, knowing only the issuer. It fetches the keys once."""
import functools
import json
import sys
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.request import urlopen

import jwt

ISSUER = "https://id.example.test"


@functools.cache
def keys():
    return jwt.PyJWKClient(json.load(urlopen(f"{ISSUER}/.well-known/openid-configuration"))["jwks_uri"])


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        token = self.headers["authorization"].removeprefix("Bearer ")
        try:
            key = keys().get_signing_key_from_jwt(token).key
            status, text = 200, jwt.decode(token, key, ["RS256"], issuer=ISSUER, audience="https://api.example.test")["sub"]
        except jwt.PyJWTError as error:
            status, text = 401, type(error).__name__
        self.send_response(status)
        self.end_headers()
        self.wfile.write(text.encode())


ThreadingHTTPServer(("127.0.0.1", int(sys.argv[1])), Handler).serve_forever()
