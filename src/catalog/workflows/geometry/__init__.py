"""The shape and migration of a cluster: `job` runs the command, and `measuring` turns origins into its figures."""
