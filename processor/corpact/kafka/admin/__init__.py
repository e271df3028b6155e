"""What operators' commands do on Kafka."""
