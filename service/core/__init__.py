"""What HTTP routes and live calls share."""
