"""An exchange to send orders to, in either dialect. It is written from the specs, and shares no code with the desk."""
