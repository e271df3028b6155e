"""Each view is a function from a book and a query to what its JSON route answers."""
