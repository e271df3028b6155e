"""The close: the open becomes final, prices come in, and levels go out."""
