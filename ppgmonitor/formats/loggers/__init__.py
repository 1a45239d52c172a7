"""The text files of particular devices and apps."""
