"""The local page that `strengthfit app` serves. It builds calls of the API and shows their results. Internal."""
