"""Text as people write it: encodings, file names, CSV tables, dates and misspelt names. Anything may import it."""
