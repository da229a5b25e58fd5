"""Where a station meets the outside: the COM ports and their passwords, the ECS LAN, relays, display and LEDs."""
