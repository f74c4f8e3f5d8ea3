"""What the API's functions return: attributes, JSON and a layout, which all present the same facts."""
