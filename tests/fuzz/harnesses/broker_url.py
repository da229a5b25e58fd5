"""A broker's URL is refused, or has a host and a port. Nothing is connected to."""

from fuzz.inputs import encoded

from lan.bus import BusError
from lan.bus.url import BrokerUrl

SEEDS = encoded("mqtt://127.0.0.1:1883", "mqtts://user:p%40ss@[::1]?ca=a.crt&cert=b.crt&key=c.key")


def run(data):
    try:
        url = BrokerUrl.parse(data.decode(errors="replace"))
    except BusError:
        return
    assert url.host
    assert 0 < url.port < 65536
    assert str(url).startswith(f"{url.scheme}://")
