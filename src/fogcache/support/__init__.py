"""Small tools that every layer uses: errors, settings, files, compilation."""
