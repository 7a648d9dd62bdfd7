"""The mathematics, apart from any grid or file."""
