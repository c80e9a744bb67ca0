"""DDE-BifTool: the export."""
