"""The online help and the reference in the docs. The help command and the maker of that page import it."""
