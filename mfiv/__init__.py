"""mfiv."""
