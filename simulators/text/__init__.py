"""Text as people write it: encodings, file names, CSV, YAML, numbers, units and dates. Anything may import it."""
