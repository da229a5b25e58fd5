"""A broker's URL: mqtt[s]://[USER[:PASSWORD]@]HOST[:PORT][?ca=FILE&cert=FILE&key=FILE]."""

import re
import ssl
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit

from lan.bus import BusError

DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}
TLS_FILES = ("ca", "cert", "key")


@dataclass(frozen=True)
class BrokerUrl:
    """Where a broker is, and how to log in. Neither `str` nor `repr` shows the password."""

    scheme: str
    host: str
    port: int
    user: str | None
    password: str | None = field(repr=False)
    tls_files: dict[str, str]

    @classmethod
    def parse(cls, url: str) -> "BrokerUrl":
        def mistake(cause: str) -> BusError:
            shown = re.sub(r"^(\w+://)?.*@", r"\1", url, flags=re.DOTALL)
            return BusError(f"{shown!r} is no broker URL: {cause}")

        try:
            parts = urlsplit(url)
            port = parts.port
        except ValueError:
            raise mistake("its host or port is invalid (percent-encode any / ? # in a password)") from None
        if parts.scheme not in DEFAULT_PORTS or not parts.hostname:
            raise mistake("write mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS")
        if parts.path.strip("/") or parts.fragment or "@" in parts.query:
            raise mistake("it takes no path (percent-encode any / ? # in a password)")
        options = [option.partition("=") for option in parts.query.split("&") if option]
        files = {name: unquote(value) for name, _, value in options}
        if unknown := sorted(files.keys() - TLS_FILES):
            raise mistake(f"unknown option {unknown[0]!r}; the options are {', '.join(TLS_FILES)}")
        if files and parts.scheme != "mqtts":
            raise mistake("certificates need mqtts://")
        if "key" in files and "cert" not in files:
            raise mistake("key needs cert")
        user, password = (None if text is None else unquote(text) for text in (parts.username, parts.password))
        return cls(parts.scheme, parts.hostname, port or DEFAULT_PORTS[parts.scheme], user, password, files)

    def __str__(self) -> str:
        """Without the password, so that it can be shown."""
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{self.scheme}://{host}:{self.port}"

    def tls_context(self) -> ssl.SSLContext | None:
        if self.scheme != "mqtts":
            return None
        try:
            context = ssl.create_default_context(cafile=self.tls_files.get("ca"))
            if "cert" in self.tls_files:
                context.load_cert_chain(self.tls_files["cert"], self.tls_files.get("key"))
        except OSError as error:
            files = " or ".join(self.tls_files.values())
            raise BusError(f"cannot read {files} for the broker {self}: {error.strerror}") from None
        return context
