"""Reports: `layouts` turn a result into a `Document`, `formats` render that, and `saving` writes the folder."""
