"""A live monitor for photoplethysmography."""
