"""The control service: the HTTP API and the dashboard, over the conductor."""
