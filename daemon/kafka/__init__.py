"""Kafka as the engine: yards are partition keys, a consumer group spreads them, and the journal is a topic."""
