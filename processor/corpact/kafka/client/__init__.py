"""Talking to Kafka: addresses, sign-in, topics, reading and transactions."""
