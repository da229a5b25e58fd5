"""How a line is written: statements, extensions and enumerations. It knows no command, so all above may import it."""
