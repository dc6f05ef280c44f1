"""MQTT 5 in and out, at QoS 1."""
