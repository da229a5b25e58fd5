"""µBasic, the gateway's script language: scanner, parser, compiler to closures, and a machine that runs them."""
