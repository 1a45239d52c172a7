"""The page on which a sensor is found, tried and connected."""
