"""The tests. As a package they take precedence over one of this name that a library may install."""
