"""The control service: the HTTP API and the dashboard, over the coordinator. Only `fieldlab.cli` imports it."""
