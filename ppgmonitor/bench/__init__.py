"""What the lab bench works out from the recent signal."""
