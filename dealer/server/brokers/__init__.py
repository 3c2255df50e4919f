"""The `embedded` MQTT broker, `mosquitto`, and the dealer's `connection` to either."""
