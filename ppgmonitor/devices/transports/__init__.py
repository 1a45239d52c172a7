"""The links that carry a sensor's data. Only these modules do I/O."""
