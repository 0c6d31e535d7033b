"""`catalog report`: one page that shows a version, and the figures that pages and supplements share."""
