"""`catalog locate`."""
