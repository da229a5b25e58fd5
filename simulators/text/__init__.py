"""Text as people write it: the encodings and names of files, dates, and misspelt names. Anything may import it."""
