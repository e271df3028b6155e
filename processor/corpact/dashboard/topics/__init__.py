"""What the dashboard reads of a book's topics, besides its journal."""
