"""Where the world outside meets a port: TCP, telnet and RFC 2217, pseudo-terminals, real ports and UDP.

The sockets and descriptors that clients use live here. Only `fieldlab` opens endpoints; ports and devices import
just `base`, which says what the two sides know of each other.
"""

from lan.endpoints.device import open_device
from lan.endpoints.intake import Intake
from lan.endpoints.pty import open_pty
from lan.endpoints.tcp import open_tcp
from lan.endpoints.telnet import open_telnet
from lan.endpoints.udp import open_udp

__all__ = ["Intake", "open_device", "open_pty", "open_tcp", "open_telnet", "open_udp"]
