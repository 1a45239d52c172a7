"""A running measurement, and what listens to it: recorder, alarms and Lab Streaming Layer."""
