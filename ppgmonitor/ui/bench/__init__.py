"""The lab bench: dockable panels on the running measurement."""
