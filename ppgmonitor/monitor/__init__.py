"""Running measurements, and what is built on them. Nothing here knows of the window."""
