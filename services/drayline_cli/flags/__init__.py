"""Each subcommand's flags. These modules load nothing heavy, so that help and errors come at once."""
