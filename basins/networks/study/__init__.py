"""The study of one network: its flow, its loadability, and its single outages."""
