"""Changes some cells of a spreadsheet, and leaves the rest of the file as it was."""
