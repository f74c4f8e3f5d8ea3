"""All that exists only for the files that earlier releases wrote."""
