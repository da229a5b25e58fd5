"""The reader of lab files and profiles: YAML 1.2 within limits, with the line of each value."""
