"""The messages on a book's topics, decoded and encoded."""
