"""Messages, and the links that carry them: pipes, MQTT and ACPC text. Start at `messages`."""
