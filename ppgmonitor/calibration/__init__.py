"""Making a user's alpha profile from still, good signal, and keeping it in tune."""
