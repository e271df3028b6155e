"""Tables as people save them, read into clean cells and written back."""
