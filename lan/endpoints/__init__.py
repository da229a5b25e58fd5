"""Where the world outside meets a port: TCP, telnet and RFC 2217, pseudo-terminals, real ports and UDP."""

from lan.endpoints.device import open_device
from lan.endpoints.intake import Intake
from lan.endpoints.pty import open_pty
from lan.endpoints.tcp import open_tcp
from lan.endpoints.telnet import open_telnet
from lan.endpoints.udp import open_udp

__all__ = ["Intake", "open_device", "open_pty", "open_tcp", "open_telnet", "open_udp"]
