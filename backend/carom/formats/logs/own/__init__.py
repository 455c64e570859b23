"""Files that Carom itself wrote."""
