"""One Processing algorithm for each command, and what they share."""
