"""What the commands share: their options, the runner and the terminal."""
