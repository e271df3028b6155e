"""A book on Kafka: its topics, the Faust agents that work it, and the journal."""
