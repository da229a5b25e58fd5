"""What all devices share: time, points, ports, signals and stored state."""
