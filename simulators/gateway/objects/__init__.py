"""What the BACnet objects do in lab time. None of it needs a client, a socket or bacpypes3."""
