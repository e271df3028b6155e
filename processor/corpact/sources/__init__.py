"""A book opened for questions, whether it is a folder or on Kafka."""
