"""Reading a part of a raster from a web server. Nothing else in the plugin uses the network."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Sequence
from concurrent import futures
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar
from urllib.parse import quote

from osgeo import gdal
from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkProxy, QNetworkProxyFactory, QNetworkProxyQuery

from ...core.errors import InputError
from ...core.progress import Progress
from ...core.spatial.gis import Raster
from ...core.spatial.grid import Window
from .gdal_gis import GdalGis
from .main_thread import on_main_thread

Result = TypeVar("Result")
_PROXY_SCHEMES = {
    QNetworkProxy.ProxyType.HttpProxy: "http",
    QNetworkProxy.ProxyType.HttpCachingProxy: "http",
    # The "h" makes the proxy resolve the host's name, as it does for QGIS's own requests.
    QNetworkProxy.ProxyType.Socks5Proxy: "socks5h",
}


def read_at(address: str, use: Callable[[Raster, Progress], Result], progress: Progress) -> Result:
    """Open the raster at a web address or in a file, and return what `use` makes of it."""
    if os.path.isfile(address):
        with GdalGis().open_raster(address) as raster:
            return use(raster, progress)
    url = QUrl(address)
    if url.scheme() not in ("http", "https") or not url.host():
        raise InputError(f"{address} is neither a file nor an address that starts with https://.")
    options = on_main_thread(partial(_network_options, url), progress.is_cancelled)
    return _cancellable(partial(_read_remote, url, options, use), progress)


def public_name(address: str) -> str:
    """The address without its password, token or private folder, to be written in a result."""
    if os.path.isfile(address):
        return os.path.basename(address)
    url = QUrl(address)
    url.setUserInfo(None)
    url.setQuery(None)
    return str(url.toString())


def _network_options(url: QUrl) -> dict[str, str]:
    """GDAL's options for the proxy and the timeout that the user has set in QGIS.

    QGIS passes its proxy to GDAL too, but without its type or exceptions, and never clears it.
    """
    query = QNetworkProxyQuery(url)
    proxy = QgsNetworkAccessManager.instance().proxyFactory().queryProxy(query)[0]
    if proxy.type() == QNetworkProxy.ProxyType.DefaultProxy:
        proxy = QNetworkProxyFactory.proxyForQuery(query)[0]
    scheme = _PROXY_SCHEMES.get(proxy.type())
    through = f"{scheme}://{proxy.hostName()}:{proxy.port()}" if scheme else ""
    patience_s = str(max(1, QgsNetworkAccessManager.timeout() // 1000))
    options = {
        "GDAL_HTTP_PROXY": through,
        "GDAL_HTTPS_PROXY": through,
        "GDAL_HTTP_CONNECTTIMEOUT": patience_s,
        "GDAL_HTTP_LOW_SPEED_TIME": patience_s,
        "GDAL_HTTP_LOW_SPEED_LIMIT": "1",
        "GDAL_HTTP_MAX_RETRY": "2",
        "GDAL_HTTP_RETRY_DELAY": "1",
        # Not EMPTY_DIR, which would pass over a scale that is kept in a file beside the raster.
        "GDAL_DISABLE_READDIR_ON_OPEN": "TRUE",
        "GTIFF_IGNORE_READ_ERRORS": "NO",
    }
    if through and proxy.user():
        login = (quote(part, safe="") for part in (proxy.user(), proxy.password()))
        options["GDAL_HTTP_PROXYUSERPWD"] = ":".join(login)
    return options


def _read_remote(
    url: QUrl,
    options: dict[str, str],
    use: Callable[[Raster, Progress], Result],
    progress: Progress,
) -> Result:
    """Read from the server. Call it on a new thread, since it sets that thread's GDAL options."""
    for key, value in options.items():
        gdal.SetThreadLocalConfigOption(key, value)
    source = f"/vsicurl/{bytes(url.toEncoded()).decode()}"
    # GDAL remembers that a file was out of reach, and would not try again.
    gdal.VSICurlPartialClearCache(source)

    def fetch(step: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return step(*arguments)
        except InputError as error:
            name = public_name(url.toString())
            raise InputError(
                f"{str(error).replace(source, name).rstrip('. ')}. Check the address, the "
                "connection and the proxy (Settings > Options > Network). Or download the file "
                f"by hand: open {name} in a browser, save it, and give the saved file's path as "
                "the address."
            ) from None

    with ExitStack() as stack:
        raster = fetch(stack.enter_context, GdalGis().open_raster(source))

        def read(window: Window, bands: Sequence[int]) -> Any:
            return fetch(raster.read, window, bands)

        return use(replace(raster, name=url.fileName() or url.host(), read=read), progress)


def _cancellable(work: Callable[[Progress], Result], progress: Progress) -> Result:
    """Do `work` on a new thread, and wait for its result or for Cancel.

    GDAL cannot be stopped while it waits for a server, so Cancel leaves the thread to end alone.
    """
    future: futures.Future[Result] = futures.Future()
    abandoned, fractions = threading.Event(), [0.0]

    def attempt() -> None:
        try:
            future.set_result(work(Progress(fractions.append, is_cancelled=abandoned.is_set)))
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    try:
        while not futures.wait([future], timeout=0.1).done:
            progress.report(fractions[-1])
    finally:
        abandoned.set()
    return future.result()
