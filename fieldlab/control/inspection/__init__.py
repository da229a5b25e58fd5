"""The routes that tell what has happened and why: the `history`, the `journal`, and `programs` with their debugger."""
