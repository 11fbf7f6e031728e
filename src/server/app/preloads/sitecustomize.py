"""From routewright: sends aiohttp, urllib3 and http.client through its proxy.

Every Python that the server's command starts runs this, so it patches a module only once the app imports it.
"""
import os
import sys

# The variables will not do: an app may point them at a proxy of its own.
with open(os.path.join(os.path.dirname(__file__), "python-settings.txt"), encoding="utf-8") as settings:
    PROXY, BUNDLE, *SYSTEM_BUNDLES = settings.read().split("\n")


def proxy_for(host, port):
    """The proxy's URL in parts and the headers that log in to it, or None for a host that is reached directly."""
    from base64 import b64encode
    from urllib.parse import unquote, urlsplit
    from urllib.request import proxy_bypass_environment

    proxy = urlsplit(PROXY)
    if (host, port) == (proxy.hostname, proxy.port) or proxy_bypass_environment("%s:%s" % (host, port)):
        return None
    if not proxy.username:
        return proxy, {}
    login = unquote("%s:%s" % (proxy.username, proxy.password))
    return proxy, {"Proxy-Authorization": "Basic " + b64encode(login.encode()).decode()}


def open_tunnel(sock, host, port, login):
    """Turns a connection to the proxy into one to the host. A tunnel beneath a client leaves its requests as they are."""
    authority = ("[%s]:%s" if ":" in host else "%s:%s") % (host.encode("idna").decode(), port)
    lines = ["CONNECT %s HTTP/1.1" % authority, "Host: " + authority] + ["%s: %s" % pair for pair in login.items()]
    try:
        sock.sendall(("\r\n".join(lines) + "\r\n\r\n").encode())
        with sock.makefile("rb", 0) as answer:
            status = answer.readline()
            while answer.readline().strip():
                pass
        if status.split()[1:2] != [b"200"]:
            raise OSError("routewright's proxy opened no tunnel to %s: %r" % (authority, status))
    except BaseException:
        sock.close()
        raise
    return sock


def patch_http_client(client):
    connect = client.HTTPConnection.connect

    def connect_by_proxy(self):
        # A tunnel of the app's own leads to a proxy of its choice, or to ours already.
        found = not self._tunnel_host and proxy_for(self.host, self.port)
        if not found:
            return connect(self)
        proxy, login = found
        create = self._create_connection
        self._create_connection = lambda address, *rest: open_tunnel(create((proxy.hostname, proxy.port), *rest), *address, login)
        try:
            return connect(self)
        finally:
            self._create_connection = create

    client.HTTPConnection.connect = connect_by_proxy


def patch_aiohttp(aiohttp):
    # trust_env=True would do, but it also sends the logins of ~/.netrc.
    if not hasattr(aiohttp.ClientRequest, "update_proxy"):
        return
    from yarl import URL

    connect = aiohttp.TCPConnector.connect

    async def connect_by_proxy(self, req, *args, **kwargs):
        # A subclass may have a way of its own, such as SOCKS.
        found = type(self) is aiohttp.TCPConnector and not req.proxy and proxy_for(req.url.raw_host, req.url.port)
        if found:
            proxy, login = found
            req.update_proxy(URL.build(scheme="http", host=proxy.hostname, port=proxy.port), None, None)
            if req.is_ssl():
                req.proxy_headers = login
            else:
                req.headers.update(login)
        return await connect(self, req, *args, **kwargs)

    aiohttp.TCPConnector.connect = connect_by_proxy


def patch_urllib3(module):
    new_conn = module.HTTPConnection._new_conn

    def new_conn_by_proxy(self):
        # Debian's urllib3 names the system's roots by default, all of which are in the bundle.
        if getattr(self, "ca_certs", None) in SYSTEM_BUNDLES:
            self.ca_certs = BUNDLE
        name, port = self._dns_host, self.port
        host = name.strip("[]")
        found = not getattr(self, "proxy", None) and proxy_for(host, port)
        if not found:
            return new_conn(self)
        proxy, login = found
        self._dns_host, self.port = proxy.hostname, proxy.port
        try:
            sock = new_conn(self)
        finally:
            self._dns_host, self.port = name, port
        return open_tunnel(sock, host, port, login)

    module.HTTPConnection._new_conn = new_conn_by_proxy


def patch_requests(requests):
    # Before 2.29, it opens no tunnel for a streamed upload, and offers TLS to the proxy itself. So urllib3 opens them all.
    if requests.__build__ >= 0x022900:
        return
    select = requests.adapters.select_proxy

    def select_proxy(url, proxies):
        proxy = select(url, proxies)
        return None if proxy and proxy.rstrip("/") == PROXY.rstrip("/") else proxy

    requests.adapters.select_proxy = select_proxy


def patch_certifi(certifi):
    # Users of both clients often name these roots, which lack the proxy's.
    certifi.where = lambda: BUNDLE


PATCHES = {
    "aiohttp": patch_aiohttp,
    "certifi": patch_certifi,
    "http.client": patch_http_client,
    "requests": patch_requests,
    "urllib3.connection": patch_urllib3,
}


def patch(module):
    try:
        PATCHES[module.__name__](module)
    except (AttributeError, ImportError) as error:
        sys.stderr.write("routewright cannot bring this %s to its proxy: %s\n" % (module.__name__, error))


class PatchingLoader:
    def __init__(self, loader):
        self.loader = loader

    def __getattr__(self, name):
        return getattr(self.loader, name)

    def exec_module(self, module):
        module.__loader__ = module.__spec__.loader = self.loader
        self.loader.exec_module(module)
        patch(module)


class PatchingFinder:
    def __init__(self):
        self.asking = set()

    def find_spec(self, name, path=None, target=None):
        # Another finder of this kind asks all the rest too, and so this one again.
        if name not in PATCHES or name in self.asking:
            return None
        self.asking.add(name)
        try:
            for finder in sys.meta_path:
                spec = hasattr(finder, "find_spec") and finder.find_spec(name, path, target)
                if spec:
                    if hasattr(spec.loader, "exec_module"):
                        spec.loader = PatchingLoader(spec.loader)
                    return spec
        finally:
            self.asking.discard(name)


def run_the_shadowed_one():
    here = os.path.dirname(os.path.abspath(__file__))
    sys.path[:] = [entry for entry in sys.path if os.path.abspath(entry) != here]
    ours = sys.modules.pop(__name__)
    try:
        import sitecustomize
    except ImportError as error:
        if error.name != __name__:
            raise
    finally:
        sys.modules.setdefault(__name__, ours)


# A .pth file may have imported some already.
for early in [sys.modules[name] for name in PATCHES if name in sys.modules]:
    patch(early)
sys.meta_path.insert(0, PatchingFinder())
run_the_shadowed_one()
