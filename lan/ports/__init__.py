"""A device's ports: between its code and the endpoints, cables, faults and traffic capture."""
