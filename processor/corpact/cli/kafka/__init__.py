"""Commands for a book on Kafka."""
