"""What needs the QGIS desktop: the menu, the toolbar, the settings page and the demo."""
