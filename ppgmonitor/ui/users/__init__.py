"""Users, their calibration and profiles, and the SpO2 curves of sensors."""
