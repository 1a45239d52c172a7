"""What live and file input share: time base, rate finding, column roles, units, text lines."""
